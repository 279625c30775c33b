#ifndef NETFED_COMMON_DESIGN_MISSING_VALUES_H_
#define NETFED_COMMON_DESIGN_MISSING_VALUES_H_

#include <set>
#include <span>
#include <string>

#include "common/design/levels.h"
#include "common/io/table/number.h"
#include "common/io/table/text/csv_writer.h"

namespace netfed {

// The usual marks for a missing value, and those that a job adds. A number is the same code however
// it is written.
class MissingValues {
 public:
  MissingValues() = default;
  explicit MissingValues(std::span<const std::string> codes) {
    for (const std::string& code : codes) {
      keys_.insert(ClassKey(code));
      if (const std::optional<double> number = ParsePlainNumber(ClassKey(code)))
        numbers_.insert(*number);
    }
  }

  bool AmongWords(std::string_view cell) const { return IsMissing(cell) || IsDeclared(cell); }
  bool AmongNumbers(std::string_view cell) const {
    const bool ends_in_digit = !cell.empty() && cell.back() >= '0' && cell.back() <= '9';
    return (!ends_in_digit && IsMissingNumber(cell)) || IsDeclared(cell);
  }

 private:
  bool IsDeclared(std::string_view cell) const {
    if (keys_.empty()) return false;
    const std::optional<double> number = ParsePlainNumber(cell);
    return number ? numbers_.contains(*number) : keys_.contains(ClassKey(NameInCell(cell)));
  }

  std::set<std::string> keys_;
  std::set<double> numbers_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_MISSING_VALUES_H_
