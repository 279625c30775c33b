#ifndef NETFED_COMMON_IO_TABLE_NUMBER_H_
#define NETFED_COMMON_IO_TABLE_NUMBER_H_

#include <optional>
#include <string_view>

#include "common/io/table/marks.h"
#include "common/platform/base/status.h"

namespace netfed {

enum class DecimalMark { kUnknown, kPoint, kComma };

// A finite number as programs write it: -12.5, 1e-6.
std::optional<double> ParsePlainNumber(std::string_view text);
// The same, but it may begin with +.
std::optional<double> ParseSignedNumber(std::string_view text);

// Whether the cell is a number under either decimal mark.
bool LooksNumeric(std::string_view cell);
// That, or an Amount with such a number.
bool LooksLikeQuantity(std::string_view cell);

// The only mark under which the cell is a number, if there is just one: "1,5" but not "1,500".
DecimalMark MarkShownBy(std::string_view cell);

// Reads one column's numbers as people write them: 1,234.5 or 1 234,5 or −7. A percent sign or
// a currency is left off, so 12% is 12, and must be the same all down the column.
class NumberColumn {
 public:
  // While `mark` is unknown, the first cell that shows one settles it. Until then 1,500 is refused,
  // and so is 1.500 in a file whose `separator` is the semicolon of decimal-comma countries.
  NumberColumn(DecimalMark mark, char separator) : mark_(mark), doubts_point_(separator == ';') {}

  // An error's message completes "column x ...". The cell's text is its private detail.
  absl::StatusOr<double> Read(std::string_view cell);
  // The same for a workbook's cells of text, which a program may have written with a point,
  // whatever mark the others have. Beside decimal commas, 1.500 may be either kind, and is refused.
  absl::StatusOr<double> ReadTyped(std::string_view cell);

 private:
  absl::StatusOr<double> ReadBare(std::string_view number, std::string_view cell);
  absl::StatusOr<double> ReadAmount(std::string_view cell);

  DecimalMark mark_;
  bool doubts_point_;
  std::string_view unit_;
  bool has_bare_numbers_ = false;  // Other than 0.
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_NUMBER_H_
