#include <absl/strings/ascii.h>

#include <algorithm>
#include <optional>

#include "common/io/graph/edge_columns.h"
#include "common/io/graph/readers.h"
#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Up to this size, a matrix may have the shape of a short edge list.
constexpr size_t kLargestInDoubt = 3;

bool IsEntry(const std::string& cell) { return IsMissing(cell) || LooksNumeric(cell); }

// R changes the name 1 to X1, and La Paz to La.Paz.
bool IsMangled(std::string top, std::string side) {
  for (std::string* name : {&top, &side}) std::erase_if(*name, std::not_fn(absl::ascii_isalnum));
  return FoldedName(top) == FoldedName(side) || top == "X" + side;
}

class SquareTable {
 public:
  // Nothing unless the rows are square, numbers apart from any names.
  static std::optional<SquareTable> Of(std::span<const Cells> rows) {
    const size_t width = rows.back().size();
    const bool has_corner_names =
        rows.size() == width && (rows[0].size() < width || !LooksNumeric(rows[0][0]));
    const bool has_top = has_corner_names || rows.size() == width + 1;
    const bool has_side = has_corner_names || rows.size() + 1 == width;
    SquareTable table;
    table.body_ = rows.subspan(has_top ? 1 : 0);
    table.first_ = has_side ? 1 : 0;
    const size_t size = table.size();
    if (size < 2 || size + table.first_ != width || rows[0].size() < size || rows[0].size() > width)
      return std::nullopt;
    for (const Cells& row : table.body_) {
      if (row.size() != width || !std::ranges::all_of(std::span(row).last(size), IsEntry))
        return std::nullopt;
      if (has_side) table.side_.push_back(NameInCell(row[0]));
    }
    for (size_t j = 0; has_top && j < size; ++j)
      table.top_.push_back(NameInCell(std::span(rows[0]).last(size)[j]));
    return table;
  }

  size_t size() const { return body_.size(); }
  const std::string& At(size_t i, size_t j) const { return body_[i][first_ + j]; }
  bool has_names() const { return !top_.empty() || !side_.empty(); }

  bool IsPlainlyAMatrix() const {
    if (!side_.empty() && !top_.empty()) {
      if (!NamesAgree()) return false;
      if (size() > kLargestInDoubt || !AreNumberedNames(top_)) return true;
    }
    bool is_symmetric = true;
    bool has_one_diagonal = true;
    for (size_t i = 0; i < size(); ++i) {
      has_one_diagonal = has_one_diagonal && At(i, i) == At(0, 0);
      for (size_t j = 0; j < i; ++j) is_symmetric = is_symmetric && At(i, j) == At(j, i);
    }
    if (size() > kLargestInDoubt) return is_symmetric || has_one_diagonal;
    const bool has_empty_diagonal = ParsePlainNumber(At(0, 0)).value_or(0) == 0;
    return is_symmetric && has_one_diagonal && (size() > 2 || (has_names() && has_empty_diagonal));
  }

  std::string RowName(size_t i) const {
    return !side_.empty() ? side_[i] : (top_.empty() ? std::to_string(i) : top_[i]);
  }
  Cells ColumnNames() const {
    if (HasSameNames()) return top_;
    Cells names;
    for (size_t j = 0; j < size(); ++j) names.push_back(RowName(j));
    return names;
  }

 private:
  bool HasSameNames() const { return !top_.empty() && std::ranges::is_permutation(top_, side_); }
  bool NamesAgree() const {
    return HasSameNames() || AreNumberedNames(top_) || std::ranges::equal(top_, side_, IsMangled);
  }

  std::span<const Cells> body_;
  size_t first_ = 0;
  Cells top_;
  Cells side_;
};

// Such rows would pass for an edge list with row numbers and many other columns.
bool IsWideTableOfNumbers(std::span<const Cells> rows) {
  constexpr size_t kWidestEdgeList = 4;
  return rows.size() > 1 && rows[0][0].empty() && rows[0].size() > kWidestEdgeList &&
         EdgeColumns::Of(rows[0], {}).weight == EdgeColumns::kNone &&
         std::ranges::all_of(rows.subspan(1), [](const Cells& row) {
           return std::ranges::all_of(std::span(row).subspan(1), IsEntry);
         });
}

// Whether two of the header's names stand in a column as well, as no edge list's do.
bool HasNamesOnBothSides(std::span<const Cells> rows) {
  const auto corner = static_cast<size_t>(std::ranges::find(rows[0], "") - rows[0].begin());
  if (corner == rows[0].size() || AreNumberedNames(std::span(rows[0]).subspan(1))) return false;
  return std::ranges::count_if(rows.subspan(1), [&](const Cells& row) {
           return corner < row.size() && !row[corner].empty() &&
                  std::ranges::count(rows[0], row[corner]) > 0;
         }) > 1;
}

absl::Status AddEntries(const SquareTable& table, NumberColumn numbers, GraphBuilder& graph) {
  const Cells columns = table.ColumnNames();
  size_t joined = 0;
  bool is_binary = true;
  bool has_diagonal = false;
  for (size_t i = 0; i < table.size(); ++i) {
    const std::string name = table.RowName(i);
    RETURN_IF_ERROR(graph.AddNode(name, 0).status());
    for (size_t j = 0; j < table.size(); ++j) {
      const absl::StatusOr<double> weight =
          IsMissing(table.At(i, j)) ? 0 : numbers.Read(table.At(i, j));
      if (!weight.ok())
        return BadInput("{}: the entry of {} and {} {}", graph.source(), Quoted(name),
                        Quoted(columns[j]), OwnerMessage(weight.status()));
      if (*weight == 0) continue;
      RETURN_IF_ERROR(graph.AddEdge(name, columns[j], *weight, 0));
      joined += name == columns[j] ? 0 : 1;
      has_diagonal = has_diagonal || name == columns[j];
      is_binary = is_binary && *weight == 1;
    }
  }
  if (!is_binary && !has_diagonal && joined == table.size() * (table.size() - 1))
    graph.Warn(
        "its entries are taken as weights, so larger means more alike; if they are distances, "
        "invert them");
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<bool> ReadAdjacencyMatrix(const RecordReader& records, std::vector<Cells> rows,
                                         DecimalMark decimal, GraphBuilder& graph) {
  if (rows.empty() || NamesBothEnds(rows[0])) return false;
  const auto is_padded = [](const Cells& row) { return row.size() > 1 && row.back().empty(); };
  while (std::ranges::all_of(rows, is_padded)) {
    for (Cells& row : rows) row.pop_back();
  }
  const std::optional<SquareTable> table = SquareTable::Of(rows);
  if (!table || !table->IsPlainlyAMatrix()) {
    if (!IsWideTableOfNumbers(rows) && !HasNamesOnBothSides(rows)) return false;
    return BadInput(
        "{}: this is a matrix, but its rows and its columns are not the same nodes; make it "
        "square, or list its edges under the header source,target",
        records.name());
  }
  if (!table->has_names()) {
    graph.Warn(
        fmt::format("read as a matrix whose nodes are named 0 to {}; other names go in a first row",
                    table->size() - 1));
  }
  for (size_t at = 0; decimal == DecimalMark::kUnknown && at < table->size() * table->size(); ++at)
    decimal = MarkShownBy(table->At(at / table->size(), at % table->size()));
  RETURN_IF_ERROR(AddEntries(*table, NumberColumn(decimal, records.separator()), graph));
  return true;
}

}  // namespace netfed
