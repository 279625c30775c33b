#include "common/design/expression/formula.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>

#include "common/design/expression/arguments.h"
#include "common/design/expression/program.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using Terms = std::vector<Formula::Term>;

bool IsBar(const Syntax& syntax) { return syntax.IsCall("|") || syntax.IsCall("||"); }

bool IsNode(const Syntax& syntax) {
  const bool is_factor = syntax.IsCall("factor") && syntax.arguments.size() == 1;
  return (is_factor ? syntax.arguments[0] : syntax).IsName(kNodeName);
}

Formula::Term ProductOf(std::span<const Formula::Term> terms) {
  std::set<size_t> variables;
  for (const Formula::Term& term : terms) variables.insert(term.begin(), term.end());
  return {variables.begin(), variables.end()};
}

class TermExpander {
 public:
  TermExpander(const Written& written, std::span<const std::string> others, Formula& formula)
      : written_(written), others_(others), formula_(formula) {}

  // Multiplies out one side of ~ or of a bar.
  absl::StatusOr<Terms> ExpandSide(const Syntax& side, bool is_shared, bool& has_intercept) {
    has_intercept = true;
    ASSIGN_OR_RETURN(Terms terms, Expand(side, {&has_intercept, is_shared}));
    std::ranges::stable_sort(terms, {}, &Formula::Term::size);
    return terms;
  }

 private:
  // What may stand in a part of the formula.
  struct Setting {
    bool* intercept = nullptr;  // Null within a product.
    bool takes_specials = false;
    bool is_taken_away = false;
  };

  absl::StatusOr<Terms> Expand(const Syntax& part, Setting setting) {
    if (part.IsCall("(")) return Expand(part.arguments[0], setting);
    if (part.IsCall("+") || part.IsCall("-")) return ExpandSum(part, setting);
    if (part.IsCall("^")) return ExpandPower(part);
    if (part.IsCall("*") || part.IsCall(":") || part.IsCall("/") || part.IsCall("%in%"))
      return ExpandProduct(part);
    if (IsBar(part) || IsNode(part) || part.IsCall("offset") || part.IsCall("strata")) {
      RETURN_IF_ERROR(TakeSpecial(part, setting));
      return Terms();
    }
    if (part.IsName(".")) return ExpandDot(part);
    if (part.kind == Syntax::Kind::kName || part.kind == Syntax::Kind::kCall)
      return Terms{{PlaceOf(part)}};
    if (part.kind != Syntax::Kind::kNumber || (part.number != 0 && part.number != 1) ||
        setting.intercept == nullptr)
      return written_.Refuse(part,
                             "this is no term; arithmetic belongs in I(), as in I(x / 10), "
                             "and a column's name in no quotes");
    *setting.intercept = (part.number == 1) != setting.is_taken_away;
    return Terms();
  }

  absl::StatusOr<Terms> ExpandSum(const Syntax& sum, Setting setting) {
    Terms left;
    if (sum.arguments.size() == 2) {
      ASSIGN_OR_RETURN(left, Expand(sum.arguments[0], setting));
    }
    if (sum.text == "-") setting = {setting.intercept, false, !setting.is_taken_away};
    ASSIGN_OR_RETURN(const Terms right, Expand(sum.arguments.back(), setting));
    if (sum.text == "+") return Join(sum, {&left, &right});
    const std::set<Formula::Term> gone(right.begin(), right.end());
    std::erase_if(left, [&](const Formula::Term& term) { return gone.contains(term); });
    return left;
  }

  absl::StatusOr<Terms> ExpandProduct(const Syntax& product) {
    ASSIGN_OR_RETURN(const Terms left, Expand(product.arguments[0], {}));
    ASSIGN_OR_RETURN(const Terms right, Expand(product.arguments[1], {}));
    // R would silently drop the other side too.
    if (left.empty())
      return written_.Refuse(product.arguments[0], "no term is left of this; take it out");
    ASSIGN_OR_RETURN(Terms products,
                     Cross(product, product.text == "/" ? Terms{ProductOf(left)} : left,
                           product.text == "%in%" ? Terms{ProductOf(right)} : right));
    if (product.text == "*") return Join(product, {&left, &right, &products});
    return product.text == "/" ? Join(product, {&left, &products}) : products;
  }

  absl::StatusOr<Terms> ExpandPower(const Syntax& power) {
    const double degree = WrittenNumber(power.arguments[1]).value_or(0);
    ASSIGN_OR_RETURN(const Terms base, Expand(power.arguments[0], {}));
    // R would take x^2 for x, which is never meant.
    if (!(degree >= 1) || degree != std::floor(degree) || (base.size() == 1 && !formula_.has_dot))
      return written_.Refuse(power,
                             "^ makes interactions here, as in (a + b + c)^2; a power "
                             "belongs in I(), as in I(x^2)");
    Terms terms = base;
    for (size_t done = 1; static_cast<double>(done) < degree && done < base.size(); ++done) {
      ASSIGN_OR_RETURN(terms, Cross(power, base, terms));
    }
    return terms;
  }

  absl::StatusOr<Terms> ExpandDot(const Syntax& dot) {
    formula_.has_dot = true;
    Terms terms;
    for (const std::string& name : others_)
      terms.push_back({PlaceOf({.kind = Syntax::Kind::kName, .text = name, .begin = dot.begin})});
    return Join(dot, {&terms});
  }

  absl::Status TakeSpecial(const Syntax& part, Setting setting) {
    if (!setting.takes_specials)
      return IsNode(part) ? written_.Refuse(part,
                                            "the node can only be added; for an effect that "
                                            "differs between nodes, write (1 + x | node)")
                          : written_.Refuse(part, "this can only be added to the other terms");
    if (IsBar(part)) return TakeBar(part);
    if (IsNode(part)) {
      formula_.has_node_intercepts = true;
    } else if (part.IsCall("strata")) {
      std::ranges::copy_if(part.arguments, std::back_inserter(formula_.strata),
                           std::not_fn(IsNode));
    } else {
      ASSIGN_OR_RETURN(const auto parts, MatchArguments(written_, part, {"object"}, 1));
      formula_.offsets.push_back(*parts[0]);
    }
    return absl::OkStatus();
  }

  absl::Status TakeBar(const Syntax& bar) {
    const Syntax& group = Unbracketed(bar.arguments[1]);
    if (group.IsCall("/") || group.IsCall(":"))
      return written_.Refuse(group,
                             "netfed has no nested groups; keep the one that names the nodes");
    if (group.kind != Syntax::Kind::kName)
      return written_.Refuse(group, "the nodes' column belongs here; a condition belongs in I()");
    if (!formula_.group.empty() && FoldedName(formula_.group) != FoldedName(group.text))
      return written_.Refuse(group,
                             "netfed has no crossed groups; keep the one that names the "
                             "nodes, and make the other a category");
    formula_.group = group.text;
    Formula::Block block;
    ASSIGN_OR_RETURN(block.terms, ExpandSide(bar.arguments[0], false, block.has_intercept));
    if (!block.has_intercept && block.terms.empty())
      return written_.Refuse(bar, "nothing varies here; take it out");
    if (bar.text == "|") {
      formula_.blocks.push_back(std::move(block));
      return absl::OkStatus();
    }
    if (block.has_intercept) formula_.blocks.push_back({.has_intercept = true});
    for (const Formula::Term& term : block.terms) formula_.blocks.push_back({.terms = {term}});
    return absl::OkStatus();
  }

  size_t PlaceOf(const Syntax& variable) {
    const auto [place, is_new] =
        places_.try_emplace(FoldedName(Deparse(variable)), formula_.variables.size());
    if (is_new) formula_.variables.push_back(variable);
    return place->second;
  }

  absl::StatusOr<Terms> Cross(const Syntax& part, const Terms& left, const Terms& right) {
    constexpr size_t kMostProducts = 200000;
    products_ += left.size() * right.size();
    if (products_ > kMostProducts) return RefuseSize(part);
    Terms products;
    for (const Formula::Term& a : left) {
      for (const Formula::Term& b : right)
        std::ranges::set_union(a, b, std::back_inserter(products.emplace_back()));
    }
    return Join(part, {&products});
  }

  absl::StatusOr<Terms> Join(const Syntax& part, std::initializer_list<const Terms*> lists) const {
    Terms joined;
    std::set<Formula::Term> seen;
    for (const Terms* list : lists) {
      std::ranges::copy_if(*list, std::back_inserter(joined), [&](const Formula::Term& term) {
        return !term.empty() && seen.insert(term).second;
      });
    }
    if (joined.size() > kMostFormulaColumns) return RefuseSize(part);
    return joined;
  }

  absl::Status RefuseSize(const Syntax& part) const {
    return written_.Refuse(part, "this makes over {} terms; use fewer", kMostFormulaColumns);
  }

  const Written& written_;
  std::span<const std::string> others_;
  Formula& formula_;
  std::map<std::string, size_t> places_;
  size_t products_ = 0;
};

}  // namespace

absl::StatusOr<Formula> Formula::Of(const Written& written, std::span<const std::string> others) {
  ASSIGN_OR_RETURN(const Syntax syntax, written.Parse());
  if (!syntax.IsCall("~"))
    return written.Refuse(syntax, "~ is missing between the label and the terms, as in y ~ a + b");
  if (IsBar(syntax.arguments[1]))
    return written.Refuse(syntax.arguments[1], "a bar needs its brackets, as in x + (1 | node)");
  Formula formula{.response = Unbracketed(syntax.arguments[0])};
  ASSIGN_OR_RETURN(formula.terms,
                   TermExpander(written, others, formula)
                       .ExpandSide(syntax.arguments[1], true, formula.has_intercept));
  return formula;
}

bool Formula::HasMargin(size_t term, size_t variable) const {
  Term rest = terms[term];
  std::erase(rest, variable);
  return rest.empty() ||
         std::ranges::any_of(std::span(terms).first(term), [&](const Term& earlier) {
           return std::ranges::includes(earlier, rest);
         });
}

}  // namespace netfed
