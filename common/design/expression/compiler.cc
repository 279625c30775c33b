#include "common/design/expression/compiler.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/design/expression/arguments.h"
#include "common/design/expression/dates.h"
#include "common/design/expression/tokens.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostSteps = 20000;

// Those that belong to a formula, and cannot stand within an expression.
constexpr std::array kOfFormulas = {"Surv", "cbind", "factor", "ns", "offset", "s", "strata"};
constexpr std::array kOfOtherRows = {"mean",  "median", "sd",   "sum",      "min", "max",
                                     "scale", "poly",   "rank", "quantile", "bs"};

bool IsWrittenMissing(const Syntax& syntax) {
  return std::isnan(WrittenNumber(syntax).value_or(0));
}

}  // namespace

absl::Status Compiler::Derive(const std::string& name, const Written& written) {
  Derived derived{.name = name};
  ASSIGN_OR_RETURN(derived.syntax, written.Parse());
  derived.uses = DerivedIn(derived.syntax);
  derived.uses.insert(derived_.size());
  if (const std::optional<std::string> column = ColumnOf(derived.syntax)) {
    derived.column = *column;
  } else {
    ASSIGN_OR_RETURN(derived.step, Compile(written, derived.syntax,
                                           is_category_(name) ? Type::kText : Type::kNumber));
  }
  derived_by_name_[FoldedName(name)] = derived_.size();
  derived_.push_back(std::move(derived));
  return absl::OkStatus();
}

Compiler::Result Compiler::Compile(const Written& written, const Syntax& syntax, Type usual) {
  written_ = &written;
  return Any(syntax, usual);
}

Compiler::Result Compiler::CompileAs(const Written& written, const Syntax& syntax, Type type) {
  written_ = &written;
  return As(syntax, type);
}

Compiler::Result Compiler::CompileGroup(const Written& written, std::span<const Syntax> parts) {
  Step group{.action = Step::Action::kGroup};
  for (const Syntax& part : parts) {
    ASSIGN_OR_RETURN(group.arguments.emplace_back(), Compile(written, part, Type::kText));
  }
  return Add(std::move(group));
}

bool Compiler::IsPlainColumn(const Syntax& syntax) const {
  return syntax.kind == Syntax::Kind::kName && FindDerived(syntax.text) == nullptr;
}

std::set<size_t> Compiler::DerivedIn(const Syntax& syntax) const {
  std::set<size_t> places;
  syntax.ForEachPart([&](const Syntax& part) {
    const Derived* derived = part.kind == Syntax::Kind::kName ? FindDerived(part.text) : nullptr;
    if (derived != nullptr) places.insert(derived->uses.begin(), derived->uses.end());
  });
  return places;
}

const Compiler::Derived* Compiler::FindDerived(const std::string& name) const {
  if (derived_.empty()) return nullptr;
  const auto found = derived_by_name_.find(FoldedName(name));
  return found == derived_by_name_.end() ? nullptr : &derived_[found->second];
}

std::optional<std::string> Compiler::ColumnOf(const Syntax& syntax) const {
  const Syntax& name = Unbracketed(syntax);
  if (name.kind != Syntax::Kind::kName || name.text == kNodeName) return std::nullopt;
  const Derived* derived = FindDerived(name.text);
  if (derived == nullptr) return name.text;
  return derived->step ? std::nullopt : std::optional(derived->column);
}

uint32_t Compiler::Add(Step step) {
  if (step.type == Type::kTruth) step.values = {"0", "1"};
  program_.push_back(std::move(step));
  return program_.size() - 1;
}

uint32_t Compiler::AddNumber(double number, Type type) {
  Step step{.type = type, .numbers = {number}};
  if (!std::isnan(number)) step.values = {fmt::format("{}", number)};
  return Add(std::move(step));
}

uint32_t Compiler::AddArithmetic(std::string_view name, std::vector<uint32_t> arguments) {
  const Arithmetic& arithmetic = *FindArithmetic(name);
  return Add({.action = arithmetic.action,
              .type = arithmetic.gives,
              .arguments = std::move(arguments),
              .function = arithmetic.function});
}

uint32_t Compiler::Read(const Syntax& syntax, const std::string& column, Type type,
                        const std::string& date_format) {
  const auto [read, is_new] =
      reads_.try_emplace({FoldedName(column), type, date_format}, program_.size());
  if (is_new)
    Add({.action = Step::Action::kRead,
         .type = type,
         .column = column,
         .date_format = date_format,
         .place = written_->PlaceOf(syntax.begin)});
  return read->second;
}

Compiler::Result Compiler::Any(const Syntax& syntax, Type usual) {
  if (program_.size() > kMostSteps)
    return written_->Refuse(syntax, "the job's expressions have over {} parts; use fewer",
                            kMostSteps);
  if (const std::optional<std::string> column = ColumnOf(syntax))
    return Read(syntax, *column, usual);
  if (IsWrittenMissing(syntax)) return AddNumber(NAN, usual);
  if (const std::optional<double> number = WrittenNumber(syntax))
    return AddNumber(
        *number, Unbracketed(syntax).kind == Syntax::Kind::kTruth ? Type::kTruth : Type::kNumber);
  if (syntax.kind == Syntax::Kind::kCall) return OfCall(syntax, usual);
  if (syntax.kind == Syntax::Kind::kText)
    return Add(
        {.type = Type::kText, .phrases = {Phrase::Of(syntax.text)}, .values = {syntax.text}});
  if (syntax.text == kNodeName) return Add({.action = Step::Action::kNode, .type = Type::kText});
  return FindDerived(syntax.text)->step.value();
}

Compiler::Result Compiler::As(const Syntax& syntax, Type type) {
  if (type == Type::kDate && syntax.kind == Syntax::Kind::kText) {
    if (const std::optional<double> days = DaysOf(syntax.text)) return AddNumber(*days, type);
    return written_->Refuse(syntax, "this is no date; write it as in \"2020-12-31\"");
  }
  ASSIGN_OR_RETURN(const uint32_t step, Any(syntax, type));
  if (program_[step].is_text() == Step{.type = type}.is_text()) return step;
  return written_->Refuse(syntax, "this is {}, but {} is needed here",
                          program_[step].is_text() ? "text" : "a number",
                          type == Type::kTruth       ? "a condition"
                          : program_[step].is_text() ? "a number"
                                                     : "text");
}

absl::StatusOr<std::vector<uint32_t>> Compiler::Alike(std::span<const Syntax* const> parts,
                                                      Type usual) {
  const auto adapts = [&](const Syntax& part) {
    return ColumnOf(part) || IsWrittenMissing(part) || part.kind == Syntax::Kind::kText;
  };
  std::vector<uint32_t> steps(parts.size());
  std::optional<Type> type;
  for (size_t i = 0; i < parts.size(); ++i) {
    if (adapts(*parts[i])) continue;
    ASSIGN_OR_RETURN(steps[i], type ? As(*parts[i], *type) : Any(*parts[i], usual));
    if (!type || type == Type::kTruth) type = program_[steps[i]].type;
  }
  for (const Syntax* part : parts) {
    if (!type && part->kind == Syntax::Kind::kText)
      type = usual == Type::kDate ? usual : Type::kText;
  }
  for (size_t i = 0; i < parts.size(); ++i) {
    if (!adapts(*parts[i])) continue;
    // A column beside a truth may hold any number, unless it is compared with that.
    const bool is_number = type == Type::kTruth && usual != Type::kCell && ColumnOf(*parts[i]);
    ASSIGN_OR_RETURN(steps[i], As(*parts[i], is_number ? Type::kNumber : type.value_or(usual)));
  }
  return steps;
}

Compiler::Result Compiler::OfCall(const Syntax& call, Type usual) {
  if (const auto found = Functions().find(call.text); found != Functions().end())
    return (this->*found->second)(call, usual);
  if (const Arithmetic* arithmetic = FindArithmetic(call.text))
    return OfArithmetic(call, *arithmetic);
  return RefuseFunction(call);
}

Compiler::Result Compiler::RefuseFunction(const Syntax& call) const {
  if (call.IsCall("c") || call.IsCall(":"))
    return written_->Refuse(call, "a list of values belongs after %in%");
  if (call.IsCall("~")) return written_->Refuse(call, "~ belongs in `formula`, once");
  if (std::ranges::count(kOfFormulas, call.text) > 0)
    return written_->Refuse(call, "{}() must stand by itself in a formula, on its own side of ~",
                            call.text);
  if (std::ranges::count(kOfOtherRows, call.text) > 0)
    return written_->Refuse(call,
                            "{}() would need other rows, but an expression sees only one; write "
                            "the number itself, or use pmin(), pmax(), ns() or I(x^2)",
                            call.text);
  std::vector<std::string> names(kOfFormulas.begin(), kOfFormulas.end());
  for (const auto& [name, function] : Functions()) names.push_back(name);
  for (const Arithmetic& arithmetic : AllArithmetic()) names.emplace_back(arithmetic.name);
  std::erase_if(names, std::not_fn(IsPlainName));
  std::ranges::sort(names);
  const std::optional<std::string> meant = NearMiss(call.text, names);
  return written_->Refuse(call, "there is no function {}; {}", Quoted(call.text),
                          meant ? fmt::format("did you mean {}?", Quoted(*meant))
                                : fmt::format("the functions are {}", fmt::join(names, ", ")));
}

}  // namespace netfed
