#include "common/table/dataset.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <filesystem>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/table/text/csv_writer.h"
#include "common/table/text/record_reader.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

std::string ShownName(const Dataset& dataset, const fs::path& path) {
  if (!dataset.hide_folders) return path.string();
  return (path.has_filename() ? path : path.parent_path()).filename().string();
}

// Empty for what is not a table: other kinds of file, hidden ones, and a spreadsheet's lock files.
std::string NodeOfFile(const std::string& file_name) {
  if (file_name.starts_with('.') || file_name.starts_with("~$")) return "";
  const std::string lower = absl::AsciiStrToLower(file_name);
  for (const std::string_view ending : {".csv", ".tsv", ".csv.gz", ".tsv.gz"}) {
    if (lower.ends_with(ending)) {
      return CanonicalName(file_name.substr(0, file_name.size() - ending.size()));
    }
  }
  return "";
}

absl::StatusOr<std::unique_ptr<Table>> OpenTable(const Dataset& dataset, const DatasetFile& file,
                                                 const Cells& earlier_columns) {
  Table::Options options = {.shown_as = file.shown_as,
                            .node_column = file.node.empty() ? dataset.node_column : "",
                            .header_line = dataset.header_line,
                            .decimal = dataset.decimal,
                            .follow = dataset.follow,
                            .other_header = earlier_columns,
                            .may_lack_header = !earlier_columns.empty()};
  ASSIGN_OR_RETURN(std::unique_ptr<Table> table, Table::Open(file.path, options));
  if (table->certainty() == Certainty::kSure || file.sibling.empty()) return table;
  const auto sibling = Table::Open(file.sibling, options);
  if (!sibling.ok()) return table;
  options.other_header = (*sibling)->columns();
  return Table::Open(file.path, options);
}

}  // namespace

absl::StatusOr<std::vector<DatasetFile>> ListFiles(const Dataset& dataset) {
  const std::string shown = ShownName(dataset, dataset.path);
  std::error_code error;
  const fs::file_status kind = fs::status(dataset.path, error);
  if (error) return BadInput("{}: cannot be read: {}", shown, error.message());
  if (IsStaleMount(dataset.path)) {
    return BadInput(
        "{}: the file was replaced outside the container, which still sees the old one; restart "
        "the container, and mount the file's folder in place of the file",
        shown);
  }
  if (fs::is_regular_file(kind))
    return std::vector<DatasetFile>{{.path = dataset.path, .shown_as = shown}};
  if (!fs::is_directory(kind)) {
    return BadInput("{}: data is read more than once, so it must be a file or a folder", shown);
  }

  std::vector<DatasetFile> files;
  for (fs::directory_iterator entry(dataset.path, error); !error && entry != fs::end(entry);
       entry.increment(error)) {
    std::string node = NodeOfFile(entry->path().filename().string());
    if (!node.empty())
      files.push_back({entry->path().string(), std::move(node), ShownName(dataset, entry->path())});
  }
  if (error) return BadInput("{}: cannot be read: {}", shown, error.message());
  if (files.empty()) return BadInput("{}: the folder has no tables named <node>.csv", shown);
  std::ranges::sort(files, {}, &DatasetFile::node);
  if (const auto twin = std::ranges::adjacent_find(files, {}, &DatasetFile::node);
      twin != files.end()) {
    return BadInput("{}: node {} has two tables; keep one", shown, Quoted(twin->node));
  }
  for (size_t i = 0; files.size() > 1 && i < files.size(); ++i)
    files[i].sibling = files[i == 0 ? 1 : i - 1].path;
  return files;
}

absl::StatusOr<bool> HasFirstLine(const DatasetFile& file) {
  ASSIGN_OR_RETURN(const RecordReader lines,
                   RecordReader::Open(file.path, {.shown_as = file.shown_as, .follow = true}));
  return !lines.Peek().empty();
}

absl::StatusOr<NodeTable> NodeTable::Open(const Dataset& dataset, const DatasetFile& file,
                                          const Cells& earlier_columns) {
  ASSIGN_OR_RETURN(std::unique_ptr<Table> reader, OpenTable(dataset, file, earlier_columns));
  NodeTable table(std::move(reader), file.node);
  table.named_by_file_ = !file.node.empty();
  table.follows_ = dataset.follow;
  table.node_column_ = table.table_->Find(dataset.node_column);
  const std::string_view whose = dataset.hide_folders ? "the site's " : "";
  if (!table.named_by_file_ && !table.node_column_) {
    return WithPrivateDetail(
        BadInput(
            "{} has no column {} to tell each row's node; name that column with {}--node-column",
            file.shown_as, Quoted(dataset.node_column), whose),
        table.table_->ListColumns(dataset.node_column));
  }
  if (!dataset.needs_sure_header) return table;
  table.awaits_rows_ = table.table_->certainty() == Certainty::kAlone;
  table.hides_columns_ = table.table_->certainty() == Certainty::kLikely;
  if (table.table_->certainty() != Certainty::kInDoubt) return table;
  return BadInput(
      "{}: this line might be a row of data and not the header; add a header, or name its line "
      "with {}--header-line",
      table.table_->Where(), whose);
}

absl::StatusOr<bool> NodeTable::Next() {
  ASSIGN_OR_RETURN(const bool found, table_->Next());
  if (!found || named_by_file_ || !node_column_) return found;
  node_ = NameInCell(table_->Cell(*node_column_));
  if (node_.size() > kMaxNameBytes) {
    return BadInput("{}: the node's name is longer than {} bytes; shorten it", table_->Where(),
                    kMaxNameBytes);
  }
  return true;
}

std::vector<std::string> NodeTable::ValueColumns() const {
  std::vector<std::string> names;
  for (size_t i = 0; i < table_->columns().size(); ++i) {
    if (i != node_column_ && !table_->columns()[i].empty()) names.push_back(table_->columns()[i]);
  }
  return names;
}

}  // namespace netfed
