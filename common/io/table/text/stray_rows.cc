#include "common/io/table/text/stray_rows.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>

#include "common/io/table/text/header_evidence.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kRowsToTellKinds = 60;
// Survey tools put two more lines below the header, and loggers three.
constexpr int64_t kMostLinesOfUnits = 3;

bool IsSameName(std::string_view cell, const std::string& name) {
  return cell.size() == name.size() && FoldedName(cell) == FoldedName(name);
}

// "Source: ..." and the like.
bool SaysItIsANote(std::string_view cell) {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"source", "sources", "note", "notes", "quelle", "fuente",
                                       "lähde", "completion time", "time"});
  const size_t colon = cell.find(':');
  return colon != std::string_view::npos &&
         std::ranges::count(kWords, FoldedName(cell.substr(0, colon))) > 0;
}

bool ReadsLikeANote(std::string_view first, bool is_alone) {
  return first.starts_with('*') || first.starts_with('#') || first.starts_with("©") ||
         (is_alone && std::ranges::count(first, ' ') >= 4);
}

}  // namespace

bool IsCountOfRows(StrayRows::Row row) {
  const auto begins_with_r = [](std::string_view cell) { return cell.starts_with('r'); };
  if (row.empty() || (row[0].find(" r") == std::string_view::npos &&
                      std::ranges::none_of(row.subspan(1), begins_with_r)))
    return false;
  std::string text;
  for (const std::string_view cell : row.first(std::min<size_t>(row.size(), 4)))
    text.append(cell.substr(0, 40)).append(" ");
  const size_t digits = text.starts_with('(') ? 1 : 0;
  const size_t end = text.find_first_not_of("0123456789", digits);
  const std::string_view rest = std::string_view(text).substr(end);
  return end > digits &&
         std::ranges::any_of(
             std::array{" row)", " rows)", " row affected", " rows affected", " row in set",
                        " rows in set", " row selected", " rows selected", " row(s)"},
             [&](const char* words) { return rest.starts_with(words); });
}

StrayRows::StrayRows(Cells header, std::span<const Cells> sample, std::optional<size_t> node_column)
    : header_(std::move(header)), node_column_(node_column) {
  sample = sample.first(std::min(sample.size(), kRowsToTellKinds));
  for (size_t column = 0; column < header_.size(); ++column) {
    int64_t numbers = 0;
    int64_t words = 0;
    for (const Cells& row : sample) {
      if (column >= row.size() || IsMissingNumber(row[column])) continue;
      if (column == node_column) first_nodes_.push_back(row[column]);
      ++(LooksLikeQuantity(row[column]) ? numbers : words);
    }
    if (numbers > 0 && numbers >= words && column != node_column && !header_[column].empty())
      number_columns_.push_back(column);
  }
}

StrayRows::Kind StrayRows::KindOf(Row row, bool follows_blank) {
  const bool is_set_off = follows_blank || follows_note_;
  if (has_met_data_ && !is_set_off && row.size() == header_.size() && !number_columns_.empty()) {
    const std::string_view cell = row[number_columns_[0]];
    if (!cell.empty() && (absl::ascii_isdigit(cell[0]) || (cell[0] == '-' && cell.size() > 1)) &&
        cell != header_[number_columns_[0]])
      return Kind::kData;
  }
  ++lines_;
  const Kind kind = Examine(row, is_set_off);
  has_met_data_ = has_met_data_ || kind == Kind::kData;
  follows_note_ = kind == Kind::kNote;
  // A table that was joined on brings its own units.
  if (kind == Kind::kHeader) {
    has_met_data_ = false;
    lines_ = 0;
  }
  return kind;
}

StrayRows::Kind StrayRows::Examine(Row row, bool is_set_off) const {
  if (std::ranges::equal(row, header_, IsSameName)) return Kind::kHeader;
  const bool has_number = std::ranges::any_of(number_columns_, [&](size_t column) {
    return column < row.size() && LooksLikeQuantity(row[column]);
  });
  if (!has_number && row.size() > 1 &&
      std::ranges::is_permutation(row, header_, {}, FoldedName, FoldedName))
    return Kind::kMovedHeader;
  const Row filled(std::ranges::find_if_not(row, &std::string_view::empty), row.end());
  // A column of comments may stand first.
  const bool is_whole_row =
      has_number && row.size() == header_.size() && row.size() - filled.size() != node_column_;
  if (IsCountOfRows(filled) || (SaysItIsANote(filled[0]) && !is_whole_row)) return Kind::kNote;
  if (!has_met_data_ && lines_ <= kMostLinesOfUnits && IsUnits(row)) return Kind::kUnits;
  if (has_number || number_columns_.empty() || header_.size() == 1) return Kind::kData;
  const bool is_alone = std::ranges::all_of(filled.subspan(1), &std::string_view::empty);
  const bool is_note = ReadsLikeANote(filled[0], is_alone) ||
                       (is_set_off && has_met_data_ && (is_alone || row.size() != header_.size()));
  return is_note ? Kind::kNote : Kind::kData;
}

// A row of a node that has others is that node's, whatever it holds.
bool StrayRows::IsUnits(Row row) const {
  const std::string_view node =
      node_column_ && *node_column_ < row.size() ? row[*node_column_] : "";
  if (!node.empty() && std::ranges::count(first_nodes_, node) > 1) return false;
  bool has_word = false;
  for (const size_t column : number_columns_) {
    if (column >= row.size() || IsPlaceholder(std::string(row[column]))) continue;
    const bool is_value = IsLimit(row[column]) || LooksLikeQuantity(row[column]);
    // A ratio's unit is 1.
    if (is_value && (row[column] != "1" || !node.empty() || !node_column_)) return false;
    has_word = has_word || !is_value;
  }
  return has_word ||
         std::ranges::all_of(row, [](std::string_view cell) { return cell.starts_with('-'); });
}

}  // namespace netfed
