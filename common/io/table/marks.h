#ifndef NETFED_COMMON_IO_TABLE_MARKS_H_
#define NETFED_COMMON_IO_TABLE_MARKS_H_

#include <optional>
#include <string>
#include <string_view>

namespace netfed {

// What cells hold in place of a plain number, or beside one.

// What a workbook's cell is read as if it has a formula, but no result.
inline constexpr std::string_view kFormulaWithoutResult = "=...";
inline constexpr std::string_view kWhyFormulaIsRefused =
    "is a formula that was never worked out; have a spreadsheet recalculate the workbook, and save "
    "it";

// Whether a cell says that it has no value: it is empty, or a program's mark such as NA, . or \N.
bool IsMissing(std::string_view cell);

// That, or a word or dash which says so among numbers, but could be one of a category's values.
bool IsMissingNumber(std::string_view cell);

// Whether it is a bound on a value that was not measured: <0.5, >90 or BDL.
bool IsLimit(std::string_view cell);

// Whether it is infinity of either sign, as programs write that.
bool IsInfinite(std::string_view cell);

// A cell such as 12%, $3.00 or -1,50 €.
struct Amount {
  // Nothing unless the cell has a percent sign or a currency at one of its ends.
  static std::optional<Amount> Of(std::string_view cell);

  std::string number;  // The rest, which may be no number.
  std::string_view unit;
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_TABLE_MARKS_H_
