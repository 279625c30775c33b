#include "common/method/multilevel/terms.h"

#include <algorithm>

#include "common/base/text.h"

namespace netfed::multilevel {
namespace {

bool IsCalled(const Term& term, const std::string& name) {
  return FoldedName(name) == FoldedName(term.name) || FoldedName(name) == FoldedName(term.column);
}

bool IsListed(const Term& term, const v1::Names& list) {
  return std::ranges::any_of(list.names(), [&](const auto& name) { return IsCalled(term, name); });
}

absl::Status ValidateList(const char* key, const v1::Names& list, const std::vector<Term>& terms) {
  for (const std::string& name : list.names()) {
    if (std::ranges::any_of(terms, [&](const Term& term) { return IsCalled(term, name); }))
      continue;
    if (FoldedName(name) == "intercept")
      return BadInput(
          "multilevel.{} holds \"intercept\", but the job has none; take it out, or write `none` "
          "if that leaves nothing",
          key);
    std::vector<std::string> names(terms.size());
    std::ranges::transform(terms, names.begin(), &Term::name);
    const auto meant = NearMiss(name, names);
    return BadInput("multilevel.{} holds {}, which is not among the job's weights; {}", key,
                    Quoted(name),
                    meant ? fmt::format("did you mean {}?", Quoted(*meant))
                          : "choose from " + QuotedList(names, 20));
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<Term> TermsOf(const v1::JobSpec& spec, const Selection& selection) {
  std::vector<Term> terms;
  Selection one = selection;
  for (const std::string& feature : selection.features) {
    one.features = {feature};
    for (std::string& name : one.Inputs())
      terms.push_back(
          {std::move(name), feature, selection.categories.contains(FoldedName(feature))});
  }
  if (spec.intercept()) terms.push_back({.name = "intercept"});
  const v1::Multilevel& wanted = spec.multilevel();
  for (Term& term : terms) {
    term.varies = wanted.vary().all() || IsListed(term, wanted.vary());
    term.curves = IsListed(term, wanted.curves()) ||
                  (wanted.curves().all() && !term.is_category && !term.column.empty());
  }
  return terms;
}

absl::Status ValidateNames(const v1::JobSpec& spec, const std::vector<Term>& terms) {
  RETURN_IF_ERROR(ValidateList("vary", spec.multilevel().vary(), terms));
  RETURN_IF_ERROR(ValidateList("curves", spec.multilevel().curves(), terms));
  for (const Term& term : terms) {
    if (term.curves && (term.is_category || term.column.empty())) {
      return BadInput(
          "multilevel.curves holds {}, but only a column of numbers can have a curve; take it out",
          Quoted(term.is_category ? term.column : term.name));
    }
  }
  return absl::OkStatus();
}

}  // namespace netfed::multilevel
