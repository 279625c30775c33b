#ifndef NETFED_COMMON_IO_TABLE_TEXT_STRAY_ROWS_H_
#define NETFED_COMMON_IO_TABLE_TEXT_STRAY_ROWS_H_

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/io/table/table.h"

namespace netfed {

// Tells the lines below a header that are no rows of data. Like the header, they follow from the
// file alone. A line with a number where numbers belong is data, unless it has a note for its node.
class StrayRows {
 public:
  enum class Kind { kData, kHeader, kMovedHeader, kUnits, kNote };
  using Row = std::span<const std::string_view>;

  // `sample` are the first rows below the header.
  StrayRows(Cells header, std::span<const Cells> sample, std::optional<size_t> node_column);

  // Takes each line in turn.
  Kind KindOf(Row row, bool follows_blank);

 private:
  Kind Examine(Row row, bool is_set_off) const;
  bool IsUnits(Row row) const;

  Cells header_;
  std::optional<size_t> node_column_;
  std::vector<size_t> number_columns_;
  Cells first_nodes_;
  int64_t lines_ = 0;
  bool has_met_data_ = false;
  bool follows_note_ = false;
};

// Whether the line is a database's "(8 rows)" or "8 rows in set".
bool IsCountOfRows(StrayRows::Row row);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_TEXT_STRAY_ROWS_H_
