#include "common/table/dataset.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <filesystem>

#include "common/base/text.h"
#include "common/table/csv_writer.h"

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

}  // namespace

absl::StatusOr<std::vector<DatasetFile>> ListFiles(const Dataset& dataset) {
  const std::string shown = ShownName(dataset, dataset.path);
  std::error_code error;
  const fs::file_status kind = fs::status(dataset.path, error);
  if (error) return BadInput("{}: cannot be read: {}", shown, error.message());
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
  return files;
}

absl::StatusOr<NodeTable> NodeTable::Open(const Dataset& dataset, const DatasetFile& file,
                                          const std::string& label,
                                          const std::vector<std::string>& usual_columns) {
  const bool named_by_file = !file.node.empty();
  const TableReader::Options options = {.shown_as = file.shown_as,
                                        .known_column = named_by_file ? label : dataset.node_column,
                                        .decimal = dataset.decimal,
                                        .follow = dataset.follow,
                                        .usual_columns = usual_columns};
  ASSIGN_OR_RETURN(TableReader reader, TableReader::Open(file.path, options));
  NodeTable table(std::move(reader), file.node);
  table.named_by_file_ = named_by_file;
  table.follows_ = dataset.follow;
  table.node_column_ = table.table_.Find(dataset.node_column);
  if (!named_by_file && !table.node_column_) {
    return Reworded(table.table_.Require(dataset.node_column).status(),
                    fmt::format("{} has no column {} to tell each row's node; name that column "
                                "with {}--node-column",
                                options.shown_as, Quoted(dataset.node_column),
                                dataset.hide_folders ? "the site's " : ""));
  }
  return table;
}

absl::StatusOr<bool> NodeTable::Next() {
  ASSIGN_OR_RETURN(const bool found, table_.Next());
  if (!found || named_by_file_ || !node_column_) return found;
  node_ = NameInCell(table_.Cell(*node_column_));
  if (node_.size() > kMaxNameBytes) {
    return BadInput("{}: the node's name is longer than {} bytes; shorten it", table_.Where(),
                    kMaxNameBytes);
  }
  return true;
}

std::vector<std::string> NodeTable::ValueColumns() const {
  std::vector<std::string> names;
  for (size_t i = 0; i < table_.columns().size(); ++i) {
    if (i != node_column_ && !table_.columns()[i].empty()) names.push_back(table_.columns()[i]);
  }
  return names;
}

}  // namespace netfed
