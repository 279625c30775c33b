#ifndef NETFED_COMMON_DESIGN_EXPRESSION_ARGUMENTS_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_ARGUMENTS_H_

#include <initializer_list>
#include <optional>
#include <string>
#include <vector>

#include "common/design/expression/syntax.h"

namespace netfed {

// What stands within any brackets around it.
const Syntax& Unbracketed(const Syntax& syntax);

// Gives a call's argument for each of `keywords`, by its keyword or else by its place, or null. The
// first `needed` must be there.
absl::StatusOr<std::vector<const Syntax*>> MatchArguments(
    const Written& written, const Syntax& call, std::initializer_list<std::string_view> keywords,
    size_t needed);

// A number or a truth as it is written, with any sign.
std::optional<double> WrittenNumber(const Syntax& syntax);

// Values that are written out: one, a range such as 1:4, or several of those in c().
struct Constants {
  static absl::StatusOr<Constants> Of(const Written& written, const Syntax& syntax);
  // Each must be a number, and not NA.
  static absl::StatusOr<std::vector<double>> NumbersOf(const Written& written,
                                                       const Syntax& syntax);
  // The texts, or else the numbers as text.
  std::vector<std::string> AsTexts() const;

  // One of these two is empty.
  std::vector<double> numbers;
  std::vector<std::string> texts;
  bool has_missing = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_ARGUMENTS_H_
