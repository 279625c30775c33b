#include "common/io/dataset/dataset.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "common/io/dataset/summary_rows.h"
#include "common/io/table/binary/binary_table.h"
#include "common/io/table/database/database_table.h"
#include "common/io/table/database/source.h"
#include "common/io/table/marks.h"
#include "common/io/table/text/csv_writer.h"
#include "common/io/table/text/line_table.h"
#include "common/io/table/text/record_reader.h"
#include "common/io/table/text/text_table.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

std::string ShownName(const Dataset& dataset, const fs::path& path) {
  if (!dataset.shown_as.empty()) return dataset.shown_as;
  if (!dataset.hide_folders) return path.string();
  return (path.has_filename() ? path : path.parent_path()).filename().string();
}

// A site's flag is no fix for the job's submitter.
Notice FlagOfOwner(const Dataset& dataset, const std::string& flag) {
  return dataset.hide_folders ? "the site's " + flag : GiveFlag(flag);
}

constexpr auto kTextEndings =
    std::to_array<std::string_view>({".csv", ".tsv", ".csv.gz", ".tsv.gz"});
constexpr auto kBinaryEndings = std::to_array<std::string_view>(
    {".xlsx", ".xlsm", ".dta", ".sav", ".zsav", ".por", ".sas7bdat", ".xpt"});

// Empty for what is not a table: other kinds of file, hidden ones, and a spreadsheet's lock files.
std::string NodeOfFile(const std::string& file_name, std::span<const std::string_view> endings) {
  if (file_name.starts_with('.') || file_name.starts_with("~$")) return "";
  const std::string lower = absl::AsciiStrToLower(file_name);
  for (const std::string_view ending : endings) {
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
                            .may_lack_header = !earlier_columns.empty(),
                            .is_tidy = dataset.is_tidy,
                            .sheet = dataset.sheet,
                            .ignores_value_labels = dataset.ignores_value_labels,
                            .is_line_by_line = dataset.is_line_by_line,
                            .first_row = dataset.first_row,
                            .encoding = dataset.encoding,
                            .database = dataset.database,
                            .keeps_order = dataset.keeps_order};
  ASSIGN_OR_RETURN(std::unique_ptr<Table> table, OpenTable(file.path, options));
  if (table->certainty() == Certainty::kSure || file.sibling.empty()) return table;
  const auto sibling = OpenTable(file.sibling, options);
  if (!sibling.ok()) return table;
  options.other_header = (*sibling)->columns();
  return OpenTable(file.path, options);
}

// Beside text files, a workbook may be their source or their codebook. It is a node's table if it
// has no twin, and most of their columns but no node column that they lack.
absl::StatusOr<bool> BelongsAmong(const Dataset& dataset, const DatasetFile& file,
                                  std::span<const DatasetFile> texts) {
  if (dataset.follow || std::ranges::count(texts, file.node, &DatasetFile::node) > 0) return false;
  if (texts.empty()) return true;
  if (dataset.is_line_by_line) return false;
  ASSIGN_OR_RETURN(const std::unique_ptr<Table> own, OpenTable(dataset, file, {}));
  const auto other = OpenTable(dataset, std::ranges::min(texts, {}, &DatasetFile::node), {});
  if (!other.ok()) return false;
  const auto shared = std::ranges::count_if(
      (*other)->columns(), [&](const std::string& name) { return own->Find(name).has_value(); });
  return 2 * shared > std::ssize((*other)->columns()) &&
         (!own->Find(dataset.node_column) || (*other)->Find(dataset.node_column));
}

absl::StatusOr<std::vector<DatasetFile>> TablesInFolder(const Dataset& dataset,
                                                        std::vector<std::string>* warnings) {
  const std::string shown = ShownName(dataset, dataset.path);
  std::vector<DatasetFile> texts;
  std::vector<DatasetFile> others;
  std::error_code error;
  for (fs::directory_iterator entry(dataset.path, error); !error && entry != fs::end(entry);
       entry.increment(error)) {
    const auto add_to = [&](std::vector<DatasetFile>& files,
                            std::span<const std::string_view> endings) {
      std::string node = NodeOfFile(entry->path().filename().string(), endings);
      if (!node.empty())
        files.push_back(
            {entry->path().string(), std::move(node), ShownName(dataset, entry->path())});
    };
    add_to(texts, kTextEndings);
    add_to(others, kBinaryEndings);
  }
  if (error) return BadInput("{}: cannot be read: {}", shown, error.message());
  int64_t left_out = 0;
  std::erase_if(others, [&](const DatasetFile& file) {
    const absl::StatusOr<bool> belongs = BelongsAmong(dataset, file, texts);
    if (belongs.ok() && !*belongs) ++left_out;
    if (!belongs.ok() && warnings != nullptr)
      warnings->push_back(
          fmt::format("left out a file that cannot be read: {}", PublicMessage(belongs.status())));
    return !belongs.value_or(false);
  });
  if (left_out > 0 && warnings != nullptr) {
    warnings->push_back(fmt::format(
        "{}: left out {} of Excel, Stata, SPSS or SAS, {}", shown, Count(left_out, "file"),
        dataset.follow            ? "which a live stream cannot follow"
        : dataset.is_line_by_line ? "which a private job cannot read"
                                  : "for having a twin in CSV or other columns than those"));
  }
  texts.insert(texts.end(), others.begin(), others.end());
  return texts;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenTable(const std::string& path,
                                                 const Table::Options& options) {
  if (DatabaseSource::IsNamedBy(path)) return OpenDatabaseTable(path, options);
  if (IsBinaryTable(path, options.is_line_by_line)) return OpenBinaryTable(path, options);
  return options.is_line_by_line ? OpenLineTable(path, options) : OpenTextTable(path, options);
}

absl::StatusOr<std::vector<DatasetFile>> ListFiles(const Dataset& dataset,
                                                   std::vector<std::string>* warnings) {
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
  if (DatabaseSource::IsNamedBy(dataset.path))
    RETURN_IF_ERROR(DatabaseSource::Read(dataset.path, shown).status());
  if (fs::is_regular_file(kind))
    return std::vector<DatasetFile>{
        {.path = dataset.path, .node = dataset.node, .shown_as = shown}};
  if (!fs::is_directory(kind)) {
    return BadInput("{}: data is read more than once, so it must be a file or a folder", shown);
  }

  ASSIGN_OR_RETURN(std::vector<DatasetFile> files, TablesInFolder(dataset, warnings));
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

absl::StatusOr<std::optional<std::vector<std::string>>> ShownColumns(const Dataset& dataset) {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  std::vector<std::string> columns;
  std::multiset<std::string> seen;
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(const NodeTable table, NodeTable::Open(dataset, file));
    if (table.hides_columns()) return std::nullopt;
    if (table.awaits_rows()) continue;
    std::map<std::string, size_t> times;
    for (const std::string& column : table.ValueColumns()) {
      if (++times[FoldedName(column)] <= seen.count(FoldedName(column))) continue;
      seen.insert(FoldedName(column));
      columns.push_back(column);
    }
  }
  return columns;
}

absl::StatusOr<std::vector<std::string>> AllColumns(const Dataset& dataset) {
  Dataset own = dataset;
  own.needs_sure_header = false;
  ASSIGN_OR_RETURN(const auto columns, ShownColumns(own));
  return columns.value_or(std::vector<std::string>());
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
  table.is_line_by_line_ = dataset.is_line_by_line;
  if (!dataset.follow && !dataset.is_tidy && !dataset.is_line_by_line &&
      !DatabaseSource::IsNamedBy(file.path))
    table.reopen_ = [dataset, file] { return OpenTable(dataset, file, {}); };
  RETURN_IF_ERROR(table.FindNodeColumn(dataset));
  if (!dataset.needs_sure_header) return table;
  table.awaits_rows_ = table.table_->certainty() == Certainty::kAlone;
  table.hides_columns_ = table.table_->certainty() == Certainty::kLikely;
  if (table.table_->certainty() != Certainty::kInDoubt) return table;
  return BadInput(
      "{}: this line might be a row of data and not the header; add a header, or name its line "
      "with {}",
      table.table_->Where(), FlagOfOwner(dataset, "--header-line"));
}

// Row names may be those of patients, so a site takes them only when its owner says so.
absl::Status NodeTable::FindNodeColumn(const Dataset& dataset) {
  node_column_ = table_->Find(dataset.node_column);
  if (named_by_file_) return absl::OkStatus();
  if (node_column_) return table_->Require(dataset.node_column).status();
  if (!dataset.node_if_plain.empty()) {
    node_ = dataset.node_if_plain;
    named_by_file_ = is_plain_ = true;
    return absl::OkStatus();
  }
  const bool has_unnamed_column = table_->columns()[0].empty();
  guessed_node_column_ = table_->has_row_names() && !dataset.hide_folders &&
                         dataset.node_column == Dataset().node_column;
  if (guessed_node_column_ || (has_unnamed_column && dataset.node_column.empty())) {
    node_column_ = 0;
    return absl::OkStatus();
  }
  return WithPrivateDetail(
      BadInput("{} has no column {} to tell each row's node; name that column with {}{}",
               table_->name(), Quoted(dataset.node_column), FlagOfOwner(dataset, "--node-column"),
               has_unnamed_column ? Say(", or take the first, which has no name, with {}",
                                        GiveFlag("--node-column", ""))
                                  : ""),
      table_->ListColumns(dataset.node_column));
}

absl::StatusOr<bool> NodeTable::Next() {
  while (true) {
    ASSIGN_OR_RETURN(const bool found, table_->Next());
    if (!found) return false;
    ++rows_;
    if (!named_by_file_ && table_->Cell(*node_column_) != name_cell_) {
      name_cell_ = table_->Cell(*node_column_);
      node_ = NameInCell(name_cell_);
    }
    if (name_cell_ == kFormulaWithoutResult && !is_line_by_line_)
      return BadInput("{}: the node's name {}", table_->Where(), kWhyFormulaIsRefused);
    if (node_.size() > kMaxNameBytes && is_line_by_line_) node_.clear();
    if (node_.size() > kMaxNameBytes) {
      return BadInput("{}: the node's name is longer than {} bytes; shorten it", table_->Where(),
                      kMaxNameBytes);
    }
    if (!reopen_ || !IsAtSummaryRow()) return true;
    table_->NoteSkipped("a row of totals");
  }
}

bool NodeTable::IsAtSummaryRow() {
  if (!summary_rows_) {
    if (NameOfSummaryRow(*table_, node_column_.value_or(0)).empty()) return false;
    const absl::StatusOr<std::unique_ptr<Table>> again = reopen_();
    const bool is_the_same = again.ok() && (*again)->columns() == table_->columns();
    summary_rows_ =
        is_the_same ? FindSummaryRows(**again, node_column_.value_or(0)) : std::set<int64_t>();
  }
  return summary_rows_->contains(rows_ - 1);
}

std::vector<std::string> NodeTable::Warnings() const {
  std::vector<std::string> warnings = table_->Warnings();
  if (guessed_node_column_)
    warnings.push_back(
        table_->name() +
        ": took the nodes from the first column, which has no name; --node-column names another");
  return warnings;
}

std::vector<std::string> NodeTable::ValueColumns() const {
  std::vector<std::string> names;
  for (size_t i = 0; i < table_->columns().size(); ++i) {
    if (i != node_column_ && !table_->columns()[i].empty()) names.push_back(table_->columns()[i]);
  }
  return names;
}

std::string SiteColumnBeside(const std::string& node_column) {
  return FoldedName(node_column) == "site" ? "host" : "site";
}

}  // namespace netfed
