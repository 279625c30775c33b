#ifndef NETFED_COMMON_IO_TABLE_BINARY_SHEET_GRID_H_
#define NETFED_COMMON_IO_TABLE_BINARY_SHEET_GRID_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/io/table/unpack_limit.h"
#include "common/platform/base/status.h"

namespace netfed {

// The filled cells of a sheet, which may come in any order.
class SheetGrid {
 public:
  struct Place {
    // "B3" is row 2 and column 1. Nothing if it is beyond what a sheet can have.
    static std::optional<Place> Of(std::string_view reference);
    auto operator<=>(const Place&) const = default;

    uint32_t row = 0;
    uint32_t column = 0;
  };

  explicit SheetGrid(const UnpackLimit& limit) : limit_(limit) {}

  void Set(Place place, std::string_view text, bool is_quoted);
  // The first cell of the range then holds for all its rows.
  void Merge(Place first, Place last) { merged_.emplace_back(first, last); }

  // As CSV, with one line for each of the sheet's rows, and all of one width.
  absl::StatusOr<std::string> ToText() &&;

 private:
  struct Cell {
    Place place;
    size_t begin = 0;  // In `texts_`.
    size_t size = 0;
  };

  absl::Status FillMergedCells();

  const UnpackLimit& limit_;
  absl::Status status_;
  std::string texts_;  // As CSV has them.
  std::vector<Cell> cells_;
  std::vector<std::pair<Place, Place>> merged_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_BINARY_SHEET_GRID_H_
