#ifndef NETFED_COMMON_DESIGN_EXPRESSION_ARITHMETIC_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_ARITHMETIC_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/design/expression/program.h"

namespace netfed {

// An operator or a function of one or two numbers, with R's meaning.
struct Arithmetic {
  std::string_view name;
  double (*function)(double, double) = nullptr;
  // The keyword of the second argument, if there is one, and its default.
  std::string_view second;
  std::optional<double> usual_second;
  Step::Type takes = Step::Type::kNumber;
  Step::Type gives = takes;
  Step::Action action = Step::Action::kApply;
};

std::span<const Arithmetic> AllArithmetic();

// Null if there is none.
const Arithmetic* FindArithmetic(std::string_view name);

// R's names for the intervals between ascending breaks, such as "(0,10]".
std::vector<std::string> NamesOfIntervals(std::span<const double> breaks, bool is_closed_right,
                                          bool includes_both_ends);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_ARITHMETIC_H_
