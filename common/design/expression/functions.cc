// The operators and functions that are more than arithmetic on numbers.

#include <algorithm>
#include <array>
#include <cmath>

#include "common/design/expression/arguments.h"
#include "common/design/expression/compiler.h"
#include "common/design/expression/dates.h"

namespace netfed {
namespace {

absl::StatusOr<bool> WrittenTruth(const Written& written, const Syntax* syntax, bool usual) {
  if (syntax == nullptr) return usual;
  if (syntax->kind == Syntax::Kind::kTruth && !std::isnan(syntax->number))
    return syntax->number == 1;
  return written.Refuse(*syntax, "this must be TRUE or FALSE");
}

// R's order for the levels of a factor.
void SortValues(bool are_texts, std::vector<std::string>& values) {
  const auto rank = [&](const std::string& value) {
    return std::pair(are_texts ? 0 : std::stod(value), Phrase::Of(value).key);
  };
  std::ranges::stable_sort(values, {}, rank);
  values.erase(std::ranges::unique(values, {}, rank).begin(), values.end());
}

absl::StatusOr<std::vector<double>> BreaksOf(const Written& written, const Syntax& syntax) {
  ASSIGN_OR_RETURN(std::vector<double> breaks, Constants::NumbersOf(written, syntax));
  std::ranges::sort(breaks);
  if (breaks.size() >= 2 && std::ranges::adjacent_find(breaks) == breaks.end()) return breaks;
  return written.Refuse(syntax, "list two different breaks or more, as in c(0, 18, 65, Inf)");
}

}  // namespace

const std::map<std::string, Compiler::Function>& Compiler::Functions() {
  static const std::map<std::string, Function> functions = {
      {"(", &Compiler::OfBrackets},    {"I", &Compiler::OfBrackets},
      {"+", &Compiler::OfSum},         {"-", &Compiler::OfSum},
      {"==", &Compiler::OfComparison}, {"!=", &Compiler::OfComparison},
      {"<", &Compiler::OfComparison},  {"<=", &Compiler::OfComparison},
      {">", &Compiler::OfComparison},  {">=", &Compiler::OfComparison},
      {"%in%", &Compiler::OfIn},       {"is.na", &Compiler::OfIsMissing},
      {"ifelse", &Compiler::OfChoice}, {"pmin", &Compiler::OfExtreme},
      {"pmax", &Compiler::OfExtreme},  {"startsWith", &Compiler::OfStartsWith},
      {"cut", &Compiler::OfCut},       {"as.Date", &Compiler::OfDate}};
  return functions;
}

Compiler::Result Compiler::OfArithmetic(const Syntax& call, const Arithmetic& arithmetic) {
  const size_t needed = arithmetic.usual_second ? 1 : 2;
  ASSIGN_OR_RETURN(const auto parts,
                   arithmetic.second.empty()
                       ? MatchArguments(*written_, call, {"x"}, 1)
                       : MatchArguments(*written_, call, {"x", arithmetic.second}, needed));
  std::vector<uint32_t> arguments;
  for (const Syntax* part : parts) {
    ASSIGN_OR_RETURN(arguments.emplace_back(),
                     part == nullptr ? AddNumber(arithmetic.usual_second.value(), Type::kNumber)
                                     : As(*part, arithmetic.takes));
  }
  return AddArithmetic(arithmetic.name, std::move(arguments));
}

Compiler::Result Compiler::OfBrackets(const Syntax& call, Type usual) {
  ASSIGN_OR_RETURN(const auto parts, MatchArguments(*written_, call, {"x"}, 1));
  return Any(*parts[0], usual);
}

// A column that a date is taken from holds dates. One that is taken from a date may hold days.
Compiler::Result Compiler::OfSum(const Syntax& call, Type /*usual*/) {
  const bool subtracts = call.text == "-";
  const Syntax& first = call.arguments.front();
  const Syntax& second = call.arguments.back();
  const auto is_date = [&](uint32_t step) { return program_[step].type == Type::kDate; };
  uint32_t left = 0;
  uint32_t right = 0;
  if (call.arguments.size() == 2 && !ColumnOf(first)) {
    ASSIGN_OR_RETURN(left, As(first, Type::kNumber));
    const bool may_be_date = subtracts && is_date(left) && ColumnOf(second);
    ASSIGN_OR_RETURN(right, As(second, may_be_date ? Type::kDateOrNumber : Type::kNumber));
  } else {
    ASSIGN_OR_RETURN(right, As(second, Type::kNumber));
    ASSIGN_OR_RETURN(left,
                     call.arguments.size() == 1
                         ? AddNumber(0, Type::kNumber)
                         : As(first, subtracts && is_date(right) ? Type::kDate : Type::kNumber));
  }
  const uint32_t sum = AddArithmetic(call.text, {left, right});
  if (is_date(left) != is_date(right) && program_[right].type != Type::kDateOrNumber)
    program_[sum].type = Type::kDate;
  return sum;
}

Compiler::Result Compiler::OfComparison(const Syntax& call, Type /*usual*/) {
  const std::array parts = {&call.arguments.front(), &call.arguments.back()};
  const bool orders = call.text != "==" && call.text != "!=";
  const bool has_text = std::ranges::count(parts, Syntax::Kind::kText, &Syntax::kind) > 0;
  for (const Syntax* part : parts) {
    if (std::isnan(WrittenNumber(*part).value_or(0)))
      return written_->Refuse(*part, "nothing equals NA; ask with is.na()");
  }
  const bool has_columns = ColumnOf(*parts[0]) || ColumnOf(*parts[1]);
  ASSIGN_OR_RETURN(std::vector<uint32_t> sides,
                   Alike(parts, orders ? (has_text ? Type::kDate : Type::kNumber)
                                       : (has_columns ? Type::kCell : Type::kNumber)));
  if (!program_[sides[0]].is_text()) return AddArithmetic(call.text, std::move(sides));
  if (orders) return written_->Refuse(call, "texts have no order here; list them after %in%");
  if (parts[0]->kind == Syntax::Kind::kText) std::swap(sides[0], sides[1]);
  Step same{.action = Step::Action::kAreSame, .type = Type::kTruth, .arguments = sides};
  if (has_text) {
    same.action = Step::Action::kIsAmong;
    same.arguments.pop_back();
    same.phrases = program_[sides[1]].phrases;
    same.if_missing = NAN;
    same.place = written_->key;
  }
  const uint32_t step = Add(std::move(same));
  return call.text == "==" ? step : AddArithmetic("!", {step});
}

Compiler::Result Compiler::OfIn(const Syntax& call, Type /*usual*/) {
  ASSIGN_OR_RETURN(const Constants listed, Constants::Of(*written_, call.arguments[1]));
  ASSIGN_OR_RETURN(const uint32_t value,
                   As(call.arguments[0], listed.texts.empty() ? Type::kNumber : Type::kText));
  Step among{.action = Step::Action::kIsAmong,
             .type = Type::kTruth,
             .arguments = {value},
             .numbers = listed.numbers,
             .if_missing = listed.has_missing ? 1.0 : 0.0,
             .place = written_->key};
  std::ranges::sort(among.numbers);
  for (const std::string& text : listed.texts) among.phrases.push_back(Phrase::Of(text));
  return Add(std::move(among));
}

Compiler::Result Compiler::OfIsMissing(const Syntax& call, Type /*usual*/) {
  ASSIGN_OR_RETURN(const auto parts, MatchArguments(*written_, call, {"x"}, 1));
  ASSIGN_OR_RETURN(const uint32_t value,
                   Any(*parts[0], ColumnOf(*parts[0]) ? Type::kCell : Type::kNumber));
  return Add({.action = Step::Action::kIsMissing, .type = Type::kTruth, .arguments = {value}});
}

Compiler::Result Compiler::OfChoice(const Syntax& call, Type usual) {
  ASSIGN_OR_RETURN(const auto parts, MatchArguments(*written_, call, {"test", "yes", "no"}, 3));
  ASSIGN_OR_RETURN(const uint32_t test, As(*parts[0], Type::kTruth));
  for (const Syntax* part : std::span(parts).subspan(1)) {
    const std::optional<std::string> column = ColumnOf(*part);
    if (column && is_category_(*column)) usual = Type::kText;
  }
  ASSIGN_OR_RETURN(
      const std::vector<uint32_t> choices,
      Alike(std::span(parts).subspan(1), usual == Type::kTruth ? Type::kNumber : usual));
  const Step& yes = program_[choices[0]];
  const Step& no = program_[choices[1]];
  Step choice{.action = Step::Action::kChoose,
              .type = yes.type == Type::kTruth ? no.type : yes.type,
              .arguments = {test, choices[0], choices[1]},
              .values = yes.values};
  choice.values.insert(choice.values.end(), no.values.begin(), no.values.end());
  for (const Step* step : {&yes, &no}) {
    if (step->values.empty() && step->action != Step::Action::kConstant) choice.values.clear();
  }
  SortValues(choice.is_text(), choice.values);
  return Add(std::move(choice));
}

Compiler::Result Compiler::OfExtreme(const Syntax& call, Type /*usual*/) {
  std::vector<const Syntax*> parts;
  const Syntax* skips = nullptr;
  for (const Syntax& argument : call.arguments)
    (argument.keyword == "na.rm" ? skips : parts.emplace_back()) = &argument;
  if (parts.empty()) return written_->Refuse(call, "an argument is missing");
  ASSIGN_OR_RETURN(const bool skips_missing, WrittenTruth(*written_, skips, false));
  ASSIGN_OR_RETURN(const std::vector<uint32_t> values, Alike(parts, Type::kNumber));
  uint32_t extreme = values[0];
  if (program_[extreme].is_text()) return written_->Refuse(call, "it takes numbers or dates");
  double (*const least)(double, double) = [](double a, double b) { return std::fmin(a, b); };
  double (*const most)(double, double) = [](double a, double b) { return std::fmax(a, b); };
  for (const uint32_t value : std::span(values).subspan(1))
    extreme = Add({.action = skips_missing ? Step::Action::kCombine : Step::Action::kApply,
                   .type = program_[value].type == Type::kDate ? Type::kDate : Type::kNumber,
                   .arguments = {extreme, value},
                   .function = call.text == "pmin" ? least : most});
  return extreme;
}

Compiler::Result Compiler::OfStartsWith(const Syntax& call, Type /*usual*/) {
  ASSIGN_OR_RETURN(const auto parts, MatchArguments(*written_, call, {"x", "prefix"}, 2));
  if (parts[1]->kind != Syntax::Kind::kText)
    return written_->Refuse(*parts[1], "this must be one text in quotes");
  ASSIGN_OR_RETURN(const uint32_t value, As(*parts[0], Type::kText));
  return Add({.action = Step::Action::kBeginsWith,
              .type = Type::kTruth,
              .arguments = {value},
              .phrases = {Phrase::Of(parts[1]->text)},
              .place = written_->key});
}

Compiler::Result Compiler::OfCut(const Syntax& call, Type /*usual*/) {
  ASSIGN_OR_RETURN(
      const auto parts,
      MatchArguments(*written_, call, {"x", "breaks", "labels", "include.lowest", "right"}, 2));
  ASSIGN_OR_RETURN(const uint32_t value, As(*parts[0], Type::kNumber));
  ASSIGN_OR_RETURN(const bool has_both_ends, WrittenTruth(*written_, parts[3], false));
  ASSIGN_OR_RETURN(const bool is_closed_right, WrittenTruth(*written_, parts[4], true));
  Step cut{.action = Step::Action::kCut, .type = Type::kText, .arguments = {value}};
  ASSIGN_OR_RETURN(cut.numbers, BreaksOf(*written_, *parts[1]));
  cut.values = NamesOfIntervals(cut.numbers, is_closed_right, has_both_ends);
  const size_t intervals = cut.values.size();
  if (parts[2] != nullptr && parts[2]->kind == Syntax::Kind::kTruth && parts[2]->number == 0) {
    cut.type = Type::kNumber;
    for (size_t i = 0; i < intervals; ++i) cut.values[i] = std::to_string(i + 1);
  } else if (parts[2] != nullptr) {
    ASSIGN_OR_RETURN(const Constants labels, Constants::Of(*written_, *parts[2]));
    cut.values = labels.AsTexts();
    if (cut.values.size() != intervals)
      return written_->Refuse(*parts[2], "the breaks need {} labels", intervals);
  }
  for (const std::string& label : cut.values) cut.phrases.push_back(Phrase::Of(label));
  // To put a break in the interval above it is to lower it a little.
  for (size_t i = 0; i <= intervals; ++i) {
    const bool is_outer = has_both_ends && i == (is_closed_right ? 0 : intervals);
    if (is_closed_right == is_outer) cut.numbers[i] = std::nextafter(cut.numbers[i], -INFINITY);
  }
  return Add(std::move(cut));
}

Compiler::Result Compiler::OfDate(const Syntax& call, Type /*usual*/) {
  ASSIGN_OR_RETURN(const auto parts, MatchArguments(*written_, call, {"x", "format"}, 1));
  if (parts[1] != nullptr && parts[1]->kind != Syntax::Kind::kText)
    return written_->Refuse(*parts[1], "this must be a format in quotes, such as \"%d/%m/%Y\"");
  const std::string format = parts[1] == nullptr ? "" : parts[1]->text;
  if (const std::optional<std::string> column = ColumnOf(*parts[0]))
    return Read(*parts[0], *column, Type::kDate, format);
  const std::optional<double> days =
      parts[0]->kind == Syntax::Kind::kText ? DaysOf(parts[0]->text, format) : std::nullopt;
  ASSIGN_OR_RETURN(const uint32_t value,
                   days ? AddNumber(*days, Type::kDate) : As(*parts[0], Type::kDate));
  const uint32_t date = AddArithmetic("floor", {value});
  program_[date].type = Type::kDate;
  return date;
}

}  // namespace netfed
