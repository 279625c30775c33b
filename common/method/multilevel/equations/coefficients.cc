#include "common/method/multilevel/equations/coefficients.h"

#include <algorithm>

#include "common/platform/base/text.h"

namespace netfed::multilevel {
namespace {

bool IsCalled(const Coefficient& coefficient, const std::string& name) {
  return FoldedName(name) == FoldedName(coefficient.name) ||
         FoldedName(name) == FoldedName(coefficient.column);
}

bool IsListed(const Coefficient& coefficient, const v1::Names& list) {
  return std::ranges::any_of(list.names(),
                             [&](const auto& name) { return IsCalled(coefficient, name); });
}

absl::Status ValidateList(const char* key, const v1::Names& list,
                          const std::vector<Coefficient>& coefficients) {
  for (const std::string& name : list.names()) {
    if (std::ranges::any_of(coefficients, [&](const Coefficient& coefficient) {
          return IsCalled(coefficient, name);
        }))
      continue;
    if (FoldedName(name) == "intercept")
      return BadInput(
          "multilevel.{} holds \"intercept\", but the job has none; take it out, or write `none` "
          "if that leaves nothing",
          key);
    std::vector<std::string> names(coefficients.size());
    std::ranges::transform(coefficients, names.begin(), &Coefficient::name);
    const auto meant = NearMiss(name, names);
    return BadInput("multilevel.{} holds {}, which is not among the job's weights; {}", key,
                    Quoted(name),
                    meant ? fmt::format("did you mean {}?", Quoted(*meant))
                          : "choose from " + QuotedList(names, 20));
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<Coefficient> CoefficientsOf(const Plan& plan) {
  std::vector<Coefficient> coefficients;
  for (const ModelMatrix::Term& term : plan.matrix.terms()) {
    for (const auto& input : std::span(plan.matrix.inputs()).subspan(term.first_input, term.inputs))
      coefficients.push_back({input.name, term.name, input.is_level});
  }
  if (plan.spec.intercept()) coefficients.push_back({.name = "intercept"});
  const v1::Multilevel& wanted = plan.spec.multilevel();
  for (Coefficient& coefficient : coefficients) {
    coefficient.varies = wanted.vary().all() || IsListed(coefficient, wanted.vary());
    if (plan.options.varies_only_intercept) coefficient.varies = coefficient.column.empty();
    coefficient.curves =
        IsListed(coefficient, wanted.curves()) ||
        (wanted.curves().all() && !coefficient.is_category && !coefficient.column.empty());
  }
  return coefficients;
}

absl::Status ValidateNames(const Plan& plan, const std::vector<Coefficient>& coefficients) {
  RETURN_IF_ERROR(ValidateList("vary", plan.spec.multilevel().vary(), coefficients));
  RETURN_IF_ERROR(ValidateList("curves", plan.spec.multilevel().curves(), coefficients));
  for (const Coefficient& coefficient : coefficients) {
    if (coefficient.curves && (coefficient.is_category || coefficient.column.empty())) {
      return BadInput(
          "multilevel.curves holds {}, but only a column of numbers can have a curve; take it out",
          Quoted(coefficient.is_category ? coefficient.column : coefficient.name));
    }
  }
  return absl::OkStatus();
}

}  // namespace netfed::multilevel
