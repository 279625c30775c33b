#include "common/design/recipe.h"

#include <algorithm>
#include <map>
#include <set>

#include "common/design/column_maker.h"
#include "common/design/expression/arguments.h"
#include "common/design/expression/formula.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

Syntax Named(const std::string& name) { return {.kind = Syntax::Kind::kName, .text = name}; }

Syntax SumOf(std::span<const Syntax> parts) {
  if (parts.size() == 1) return parts[0];
  return {.kind = Syntax::Kind::kCall,
          .text = "+",
          .arguments = {SumOf(parts.first(parts.size() - 1)), parts.back()},
          .begin = parts[0].begin};
}

// The failures of cbind(ill, n - ill).
bool IsDifferenceOfColumns(const Syntax& syntax) {
  return syntax.IsCall("-") &&
         std::ranges::count(syntax.arguments, Syntax::Kind::kName, &Syntax::kind) == 2;
}

class RecipeMaker {
 public:
  RecipeMaker(const v1::JobSpec& spec, LabelKind label_kind, const Categories& categories,
              Recipe& recipe)
      : spec_(spec),
        label_kind_(label_kind),
        recipe_(recipe),
        columns_(spec, label_kind, categories, recipe),
        formula_text_{"formula", spec.formula()} {}

  absl::Status Make(std::span<const std::string> features) {
    absl::Status made = columns_.AddExpressions();
    if (made.ok())
      made = IsTabulation(spec_)       ? FromTabulation()
             : spec_.formula().empty() ? FromKeys(features)
                                       : FromFormula(features);
    AddTermsOfGaps();
    if (made.ok()) made = AddRoles();
    columns_.Finish();
    return made;
  }

 private:
  // The parts of a column that is no feature.
  struct Role {
    Written written;
    std::vector<Syntax> parts;
  };

  void TakeKey(ColumnRole role, const char* key, const std::string& column) {
    if (column.empty()) return;
    roles_[role].written = {key, column};
    roles_[role].parts.push_back(Named(column));
  }

  void TakeKeysBesideFormula() {
    TakeKey(ColumnRole::kWeight, "weights", spec_.weights());
    TakeKey(ColumnRole::kExposure, "exposure", spec_.exposure());
    TakeKey(ColumnRole::kCluster, "errors.cluster", spec_.errors().cluster());
  }

  absl::Status FromKeys(std::span<const std::string> features) {
    TakeKeysBesideFormula();
    TakeKey(ColumnRole::kTrials, "trials", spec_.trials());
    TakeKey(ColumnRole::kOffset, "offset", spec_.offset());
    TakeKey(ColumnRole::kEntry, "entry", spec_.entry());
    TakeKey(ColumnRole::kEvent, "event", spec_.event());
    TakeKey(ColumnRole::kLabel, "label", spec_.label());
    for (const std::string& column : spec_.strata())
      TakeKey(ColumnRole::kStratum, "strata", column);
    for (const std::string& feature : features) {
      RETURN_IF_ERROR(columns_.AddFeature({"features", feature}, Named(feature)));
      AddTerm({recipe_.columns.size() - 1}, {true});
    }
    return absl::OkStatus();
  }

  // Each cell is an input as it is read, so that a category's is its level. The groups come last.
  absl::Status FromTabulation() {
    TakeKey(ColumnRole::kEntry, "survival.entry", spec_.survival().entry());
    TakeKey(ColumnRole::kEvent, "survival.event", spec_.survival().event());
    TakeKey(ColumnRole::kLabel, "survival.time", spec_.survival().time());
    for (const std::string& name : spec_.table().columns()) {
      RETURN_IF_ERROR(columns_.AddFeature({"table.columns", name}, Named(name)));
      recipe_.columns.back().may_be_absent = true;
    }
    if (const std::string& by = GroupsOf(spec_); !by.empty() && by != kNodeName)
      RETURN_IF_ERROR(columns_.AddCategory({"by", by}, Named(by)));
    for (size_t place = 0; place < recipe_.columns.size(); ++place) {
      const Recipe::Column& column = recipe_.columns[place];
      recipe_.terms.push_back({column.name, {place}, place, 1});
      recipe_.inputs.push_back({column.name, {{place, column.first_cell}}, column.holds_words});
    }
    return absl::OkStatus();
  }

  absl::Status FromFormula(std::span<const std::string> others) {
    Recipe::Variation& variation = recipe_.variation.emplace(Recipe::Variation());
    ASSIGN_OR_RETURN(const Formula formula, Formula::Of(formula_text_, others));
    recipe_.has_dot = formula.has_dot;
    variation = {.group = formula.group,
                 .has_node_intercepts = formula.has_node_intercepts,
                 .shares_intercept = formula.has_intercept || formula.has_node_intercepts};
    TakeKeysBesideFormula();
    RETURN_IF_ERROR(TakeResponse(formula.response));
    if (!formula.offsets.empty())
      roles_[ColumnRole::kOffset] = {formula_text_, {SumOf(formula.offsets)}};
    if (!formula.strata.empty()) roles_[ColumnRole::kStratum] = {formula_text_, formula.strata};
    // Without an intercept, the first category stands in for it.
    bool has_baseline = variation.shares_intercept || label_kind_ == LabelKind::kTime;
    for (size_t term = 0; term < formula.terms.size(); ++term) {
      ASSIGN_OR_RETURN(const std::vector<size_t> columns, ColumnsOf(formula, formula.terms[term]));
      std::vector<bool> has_margins;
      for (size_t i = 0; i < columns.size(); ++i) {
        const bool stands_in =
            recipe_.columns[columns[i]].holds_words && !std::exchange(has_baseline, true);
        has_margins.push_back(!stands_in && formula.HasMargin(term, formula.terms[term][i]));
      }
      RETURN_IF_ERROR(AddFormulasTerm(columns, has_margins));
    }
    for (const Formula::Block& block : formula.blocks) RETURN_IF_ERROR(AddBlock(formula, block));
    return absl::OkStatus();
  }

  absl::Status TakeResponse(const Syntax& response) {
    response.ForEachPart([&](const Syntax& part) {
      if (part.kind == Syntax::Kind::kName) recipe_.no_features.push_back(part.text);
    });
    const auto take = [&](ColumnRole role, const Syntax& part) {
      roles_[role] = {formula_text_, {part}};
    };
    if (response.IsCall("Surv")) {
      ASSIGN_OR_RETURN(auto parts,
                       MatchArguments(formula_text_, response, {"time", "time2", "event"}, 1));
      std::erase(parts, nullptr);
      if (parts.size() == 1)
        return formula_text_.Refuse(response, "the event is missing, as in Surv(days, died)");
      if (parts.size() == 3) take(ColumnRole::kEntry, *parts[0]);
      take(ColumnRole::kLabel, *parts[parts.size() - 2]);
      take(ColumnRole::kEvent, *parts.back());
    } else if (response.IsCall("cbind")) {
      if (response.arguments.size() != 2)
        return formula_text_.Refuse(response, "give two counts, as in cbind(ill, healthy)");
      take(ColumnRole::kLabel, response.arguments[0]);
      take(ColumnRole::kTrials, SumOf(response.arguments));
      if (!IsDifferenceOfColumns(response.arguments[1]))
        columns_.NoteIfCode(formula_text_, response.arguments[1]);
    } else {
      take(ColumnRole::kLabel, response);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<std::vector<size_t>> ColumnsOf(const Formula& formula, const Formula::Term& term) {
    std::vector<size_t> columns;
    for (const size_t place : term) {
      const Syntax& variable = formula.variables[place];
      if (FoldedName(Deparse(variable)) == FoldedName(Deparse(formula.response)))
        return formula_text_.Refuse(variable, "this is the label; take it out");
      const auto [column, is_new] = column_of_variable_.try_emplace(place, recipe_.columns.size());
      if (is_new) RETURN_IF_ERROR(columns_.AddFeature(formula_text_, variable));
      if (recipe_.columns[column->second].bends && term.size() > 1)
        return formula_text_.Refuse(variable, "s() can only be added; ns() may be in a product");
      columns.push_back(column->second);
    }
    return columns;
  }

  absl::Status AddBlock(const Formula& formula, const Formula::Block& block) {
    Recipe::Variation::Block made{.has_intercept = block.has_intercept};
    for (const Formula::Term& term : block.terms) {
      ASSIGN_OR_RETURN(const std::vector<size_t> columns, ColumnsOf(formula, term));
      // A slope may vary beside the curve of its own column.
      const auto known = std::ranges::find(recipe_.terms, NameOfTerm(columns), &Recipe::Term::name);
      made.terms.push_back(known - recipe_.terms.begin());
      if (known != recipe_.terms.end()) continue;
      RETURN_IF_ERROR(AddFormulasTerm(columns, std::vector(columns.size(), true)));
      recipe_.terms.back().is_shared = false;
    }
    recipe_.variation.value().blocks.push_back(std::move(made));
    return absl::OkStatus();
  }

  // The ways in which a column can be a factor of an input, each with what it adds to the name.
  std::vector<std::pair<std::string, Recipe::Input::Factor>> FactorsOf(size_t place,
                                                                       bool has_margin) const {
    const Recipe::Column& column = recipe_.columns[place];
    std::vector<std::pair<std::string, Recipe::Input::Factor>> factors;
    if (column.holds_words) {
      for (size_t level = has_margin ? 1 : 0; level < column.levels.values.size(); ++level)
        factors.push_back({column.name + "=" + column.levels.values[level],
                           {place, column.first_cell, static_cast<double>(level)}});
    } else if (column.spline) {
      const std::optional<NaturalSpline>& basis = recipe_.splines[*column.spline].basis;
      for (size_t k = 0; k < (basis ? basis->columns() : 1); ++k)
        factors.push_back({column.name + std::to_string(k + 1), {place, column.first_cell + k}});
    } else {
      factors.push_back({column.name, {place, column.first_cell}});
    }
    return factors;
  }

  std::string NameOfTerm(const std::vector<size_t>& columns) const {
    std::string name;
    for (const size_t place : columns)
      name += (name.empty() ? "" : ":") + recipe_.columns[place].name;
    return name;
  }

  absl::Status AddFormulasTerm(const std::vector<size_t>& columns,
                               const std::vector<bool>& has_margins) {
    size_t inputs = 1;
    for (size_t i = 0; i < columns.size() && inputs <= kMostFormulaColumns; ++i)
      inputs *= std::max<size_t>(FactorsOf(columns[i], has_margins[i]).size(), 1);
    if (recipe_.inputs.size() + inputs > kMostFormulaColumns)
      return BadInput(
          "formula makes over {} columns once it comes to {}; use fewer terms or levels",
          kMostFormulaColumns, Quoted(NameOfTerm(columns)));
    AddTerm(columns, has_margins);
    for (const Recipe::Input& input : std::span(recipe_.inputs).last(recipe_.terms.back().inputs)) {
      if (!input_names_.insert(FoldedName(input.name)).second)
        return BadInput("formula makes the column {} twice; take one out", Quoted(input.name));
    }
    return absl::OkStatus();
  }

  // As in R, the first column's levels change fastest.
  void AddTerm(const std::vector<size_t>& columns, const std::vector<bool>& has_margins) {
    std::vector<Recipe::Input> products(1);
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::vector<Recipe::Input> earlier = std::exchange(products, {});
      for (const auto& [name, factor] : FactorsOf(columns[i], has_margins[i])) {
        for (const Recipe::Input& before : earlier) {
          products.push_back({i == 0 ? name : before.name + ":" + name, before.factors,
                              before.is_level && factor.level.has_value()});
          products.back().factors.push_back(factor);
        }
      }
    }
    recipe_.terms.push_back({NameOfTerm(columns), columns, recipe_.inputs.size(), products.size()});
    std::ranges::move(products, std::back_inserter(recipe_.inputs));
  }

  void AddTermsOfGaps() {
    for (size_t place = 0; place < recipe_.columns.size(); ++place) {
      const Recipe::Column& column = recipe_.columns[place];
      if (!column.gap_cell) continue;
      const std::string name = fmt::format("is.na({})", column.name);
      recipe_.terms.push_back({name, {place}, recipe_.inputs.size(), 1});
      recipe_.inputs.push_back({name, {{place, *column.gap_cell}}, /*is_level=*/false});
    }
  }

  absl::Status AddRoles() {
    for (const std::string& column : spec_.time())
      RETURN_IF_ERROR(columns_.AddOrder({"time", column}, Named(column)));
    for (const auto& [role, given] : roles_) {
      RETURN_IF_ERROR(role == ColumnRole::kStratum || role == ColumnRole::kCluster
                          ? columns_.AddGroup(role, given.written, given.parts)
                          : columns_.AddRole(role, given.written, given.parts[0]));
    }
    return absl::OkStatus();
  }

  const v1::JobSpec& spec_;
  LabelKind label_kind_;
  Recipe& recipe_;
  ColumnMaker columns_;
  Written formula_text_;
  std::map<ColumnRole, Role> roles_;
  std::map<size_t, size_t> column_of_variable_;
  std::set<std::string> input_names_;
};

}  // namespace

Recipe Recipe::Of(const v1::JobSpec& spec, LabelKind label_kind, const Categories& categories,
                  std::span<const std::string> features) {
  Recipe recipe;
  recipe.fault = RecipeMaker(spec, label_kind, categories, recipe).Make(features);
  return recipe;
}

}  // namespace netfed
