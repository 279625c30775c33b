#include "common/design/expression/arguments.h"

#include <algorithm>
#include <cmath>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr double kMostConstants = 10000;

absl::Status AddRange(const Written& written, const Syntax& range, std::vector<double>& numbers) {
  const std::optional<double> first = WrittenNumber(range.arguments[0]);
  const std::optional<double> last = WrittenNumber(range.arguments[1]);
  const double steps = first && last ? std::floor(std::abs(*last - *first)) : NAN;
  if (std::isnan(steps) || steps + static_cast<double>(numbers.size()) >= kMostConstants)
    return written.Refuse(range, "a range needs two numbers, and a list may hold {}",
                          kMostConstants);
  for (int step = 0; step <= steps; ++step)
    numbers.push_back(first.value() + std::copysign(step, last.value() - first.value()));
  return absl::OkStatus();
}

absl::Status AddConstants(const Written& written, const Syntax& syntax, Constants& constants) {
  if (syntax.IsCall("c") || syntax.IsCall("(")) {
    for (const Syntax& item : syntax.arguments)
      RETURN_IF_ERROR(AddConstants(written, item, constants));
  } else if (syntax.IsCall(":")) {
    return AddRange(written, syntax, constants.numbers);
  } else if (syntax.kind == Syntax::Kind::kText) {
    constants.texts.push_back(syntax.text);
  } else if (const std::optional<double> number = WrittenNumber(syntax); !number) {
    return written.Refuse(syntax, "write the values out, as in c(1, 2) or c(\"a\", \"b\")");
  } else if (std::isnan(*number)) {
    constants.has_missing = true;
  } else {
    constants.numbers.push_back(*number);
  }
  return absl::OkStatus();
}

}  // namespace

const Syntax& Unbracketed(const Syntax& syntax) {
  const Syntax* inner = &syntax;
  while (inner->IsCall("(")) inner = inner->arguments.data();
  return *inner;
}

absl::StatusOr<std::vector<const Syntax*>> MatchArguments(
    const Written& written, const Syntax& call, std::initializer_list<std::string_view> keywords,
    size_t needed) {
  const auto refuse = [&](const Syntax& part, const std::string& fault) {
    return written.Refuse(part, "{}; it is {}({})", fault, call.text, fmt::join(keywords, ", "));
  };
  std::vector<const Syntax*> matched(keywords.size());
  for (const Syntax& argument : call.arguments) {
    if (argument.keyword.empty()) continue;
    const size_t place = std::ranges::find(keywords, argument.keyword) - keywords.begin();
    if (place == matched.size())
      return refuse(argument, fmt::format("the function has no argument {}, and == compares",
                                          Quoted(argument.keyword)));
    if (std::exchange(matched[place], &argument) != nullptr)
      return refuse(argument, "this argument is given twice");
  }
  for (const Syntax& argument : call.arguments) {
    if (!argument.keyword.empty()) continue;
    const auto free = std::ranges::find(matched, nullptr);
    if (free == matched.end()) return refuse(argument, "this argument is one too many");
    *free = &argument;
  }
  if (std::ranges::count(std::span(matched).first(needed), nullptr) == 0) return matched;
  return refuse(call, "an argument is missing");
}

std::optional<double> WrittenNumber(const Syntax& syntax) {
  if (syntax.kind == Syntax::Kind::kNumber || syntax.kind == Syntax::Kind::kTruth)
    return syntax.number;
  if (syntax.arguments.size() != 1 ||
      !(syntax.IsCall("-") || syntax.IsCall("+") || syntax.IsCall("(")))
    return std::nullopt;
  const std::optional<double> number = WrittenNumber(syntax.arguments[0]);
  return number && syntax.IsCall("-") ? 0 - *number : number;
}

absl::StatusOr<Constants> Constants::Of(const Written& written, const Syntax& syntax) {
  Constants constants;
  RETURN_IF_ERROR(AddConstants(written, syntax, constants));
  if (constants.numbers.empty() || constants.texts.empty()) return constants;
  return written.Refuse(syntax, "this list has both numbers and texts; put all in quotes, or none");
}

absl::StatusOr<std::vector<double>> Constants::NumbersOf(const Written& written,
                                                         const Syntax& syntax) {
  ASSIGN_OR_RETURN(Constants constants, Of(written, syntax));
  if (constants.texts.empty() && !constants.has_missing) return std::move(constants.numbers);
  return written.Refuse(syntax, "these must be numbers");
}

std::vector<std::string> Constants::AsTexts() const {
  std::vector<std::string> all = texts;
  for (const double number : numbers) all.push_back(fmt::format("{}", number));
  return all;
}

}  // namespace netfed
