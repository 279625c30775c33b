#include "common/io/table/binary/sheet_grid.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <charconv>

namespace netfed {

std::optional<SheetGrid::Place> SheetGrid::Place::Of(std::string_view reference) {
  constexpr uint32_t kMostColumns = 1 << 14;
  constexpr uint32_t kMostRows = 1 << 20;
  uint32_t column = 0;
  for (; !reference.empty() && absl::ascii_isupper(reference[0]) && column <= kMostColumns;
       reference.remove_prefix(1))
    column = 26 * column + (reference[0] - 'A' + 1);
  uint32_t row = 0;
  std::from_chars(reference.data(), reference.data() + reference.size(), row);
  if (row < 1 || row > kMostRows || column < 1 || column > kMostColumns) return std::nullopt;
  return Place{row - 1, column - 1};
}

// One shared string may fill any number of cells, so the limit holds here too.
void SheetGrid::Set(Place place, std::string_view text, bool is_quoted) {
  if (text.empty() || !status_.ok()) return;
  const size_t begin = texts_.size();
  if (is_quoted) texts_ += '"';
  for (const char c : text) texts_.append(c == '"' ? 2 : 1, c == '\n' || c == '\r' ? ' ' : c);
  if (is_quoted) texts_ += '"';
  cells_.push_back({place, begin, texts_.size() - begin});
  status_ = limit_.Admit(texts_.size());
}

absl::Status SheetGrid::FillMergedCells() {
  std::ranges::stable_sort(cells_, {}, &Cell::place);
  std::vector<Cell> copies;
  for (const auto& [first, last] : merged_) {
    const auto cell = std::ranges::lower_bound(cells_, first, {}, &Cell::place);
    if (cell == cells_.end() || cell->place != first) continue;
    for (uint32_t row = first.row + 1; row <= std::min(last.row, cells_.back().place.row); ++row)
      copies.push_back({{row, first.column}, cell->begin, cell->size});
    RETURN_IF_ERROR(limit_.Admit(copies.size() * sizeof(Cell)));
  }
  cells_.insert(cells_.begin(), copies.begin(), copies.end());
  std::ranges::stable_sort(cells_, {}, &Cell::place);
  return absl::OkStatus();
}

absl::StatusOr<std::string> SheetGrid::ToText() && {
  RETURN_IF_ERROR(status_);
  RETURN_IF_ERROR(FillMergedCells());
  if (cells_.empty()) return "";
  const auto [left, right] =
      std::ranges::minmax(cells_, {}, [](const Cell& cell) { return cell.place.column; });
  std::string text;
  auto cell = cells_.begin();
  for (uint32_t row = 0; cell != cells_.end(); ++row) {
    const bool is_filled = cell->place.row == row;
    for (uint32_t column = left.place.column; is_filled && column <= right.place.column; ++column) {
      const Place place = {row, column};
      if (cell != cells_.end() && cell->place == place)
        text.append(texts_, cell->begin, cell->size);
      while (cell != cells_.end() && cell->place == place) ++cell;
      if (column < right.place.column) text += ',';
      RETURN_IF_ERROR(limit_.Admit(text.size()));
    }
    text += '\n';
  }
  return text;
}

}  // namespace netfed
