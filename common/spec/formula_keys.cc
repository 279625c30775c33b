#include "common/spec/formula_keys.h"

#include <algorithm>
#include <map>
#include <ranges>
#include <span>

#include "common/design/expression/formula.h"
#include "common/design/expression/tokens.h"
#include "common/design/model_matrix.h"
#include "common/io/messages/enum_names.h"
#include "common/model/family/family.h"
#include "common/platform/base/text.h"
#include "common/spec/study_keys.h"

namespace netfed {
namespace {

// By the first byte of each part, the byte after its last and its new text.
using Edits = std::map<size_t, std::pair<size_t, std::string>>;

std::string Edited(std::string text, const Edits& edits) {
  for (const auto& [begin, edit] : std::views::reverse(edits))
    text.replace(begin, edit.first - begin, edit.second);
  return text;
}

// Puts `text` in place of each term or group that is this name.
void ReplaceName(const Syntax& part, const std::string& name, const std::string& text,
                 Edits& edits) {
  if (part.kind == Syntax::Kind::kName && FoldedName(part.text) == FoldedName(name))
    edits[part.begin] = {part.end, text};
  const bool is_operator = part.kind == Syntax::Kind::kCall && !IsPlainName(part.text);
  if (!is_operator && !part.IsCall("factor") && !part.IsCall("strata")) return;
  for (const Syntax& argument : part.arguments) ReplaceName(argument, name, text, edits);
}

std::string WithKnots(const Recipe::Spline& spline) {
  const std::span<const double> knots = spline.basis.value().knots();
  const auto variable = std::ranges::find_if(spline.call.arguments, [](const Syntax& argument) {
    return argument.keyword.empty() || argument.keyword == "x";
  });
  const std::span inner = knots.subspan(1, knots.size() - 2);
  return fmt::format("ns({}, {}Boundary.knots = c({}, {}))", Deparse(*variable),
                     inner.empty() ? "" : fmt::format("knots = c({}), ", fmt::join(inner, ", ")),
                     knots.front(), knots.back());
}

void ClearKeysOfFormula(v1::JobSpec& spec) {
  spec.clear_label();
  spec.clear_event();
  spec.clear_entry();
  spec.clear_trials();
  spec.clear_offset();
  spec.clear_strata();
  spec.clear_intercept();
  spec.clear_no_features();
  if (!spec.has_multilevel()) return;
  spec.mutable_multilevel()->clear_vary();
  spec.mutable_multilevel()->clear_curves();
}

absl::Status TakeLoss(const Written& written, const Syntax& response, v1::JobSpec& spec) {
  const char* key = response.IsCall("Surv") ? "event" : (response.IsCall("cbind") ? "trials" : "");
  for (const auto& [loss, family] : AllFamilies()) {
    if (!family->Takes(key) || spec.loss() == loss) continue;
    if (spec.loss() != 0)
      return written.Refuse(response, "this is for `loss: {}`; take out `loss`", ShortName(loss));
    spec.set_loss(loss);
  }
  if (!FamilyOf(spec)->Takes("event") || response.IsCall("Surv")) return absl::OkStatus();
  return written.Refuse(response, "cox needs a time and an event here, as in Surv(days, died)");
}

absl::Status TakeVariation(const ModelMatrix& matrix, v1::JobSpec& spec) {
  const Recipe::Variation& variation = matrix.recipe().variation.value();
  const bool has_bends = std::ranges::any_of(matrix.columns(), &Recipe::Column::bends);
  const bool varies_intercept =
      variation.has_node_intercepts ||
      std::ranges::any_of(variation.blocks, &Recipe::Variation::Block::has_intercept);
  const bool has_baseline = matrix.label_kind() == LabelKind::kTime;
  spec.set_intercept(!has_baseline && (variation.shares_intercept || varies_intercept));
  if (!spec.has_multilevel()) {
    if (variation.blocks.empty() && !variation.has_node_intercepts && !has_bends)
      return absl::OkStatus();
    return BadInput(
        "formula may have bars, `+ node` and s() only under multilevel; another method "
        "gives each node its own weights anyway, so take them out");
  }
  if (has_baseline && varies_intercept)
    return BadInput(
        "formula gives the nodes intercepts, but under cox each has its own baseline "
        "hazard already; take that out, or write (0 + x | node) for a slope");
  if (variation.has_node_intercepts && !variation.blocks.empty())
    return BadInput("formula has both `+ node` and a bar; keep one, as in (1 + x | node)");
  v1::Names& vary = *spec.mutable_multilevel()->mutable_vary();
  if (varies_intercept) vary.add_names("intercept");
  for (const Recipe::Variation::Block& block : variation.blocks) {
    for (const size_t term : block.terms) vary.add_names(matrix.terms()[term].name);
  }
  for (const Recipe::Column& column : matrix.columns()) {
    if (column.bends) spec.mutable_multilevel()->mutable_curves()->add_names(column.name);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status RefuseKeysBesideFormula(const v1::JobSpec& spec) {
  if (!spec.knots().empty())
    return BadInput("knots belong in the formula, as in ns(age, knots = c(50, 70))");
  if (!spec.fills().empty())
    return BadInput("fills is set by the registry, under `missing: indicate`; take it out");
  if (!spec.given_models().empty())
    return BadInput(
        "given_models is set by the registry; to score models, run `netfed score --dataset`");
  if (spec.formula().empty()) return absl::OkStatus();
  for (const auto& [key, is_given] : {std::pair("label", !spec.label().empty()),
                                      {"features", !spec.features().empty() || spec.no_features()},
                                      {"event", !spec.event().empty()},
                                      {"entry", !spec.entry().empty()},
                                      {"trials", !spec.trials().empty()},
                                      {"offset", !spec.offset().empty()},
                                      {"strata", !spec.strata().empty()},
                                      {"intercept", spec.has_intercept()},
                                      {"multilevel.vary", spec.multilevel().has_vary()},
                                      {"multilevel.curves", spec.multilevel().has_curves()}}) {
    if (is_given)
      return BadInput("{} cannot go with `formula`, which says that itself; take one out", key);
  }
  return absl::OkStatus();
}

absl::Status TakeKeysFromFormula(v1::JobSpec& spec) {
  if (spec.formula().empty()) return absl::OkStatus();
  const Written written{"formula", spec.formula()};
  ASSIGN_OR_RETURN(const Formula formula, Formula::Of(written, {}));
  if (!formula.has_dot && !spec.features().empty())
    return BadInput("features cannot go with `formula`, which says that itself; take one out");
  RETURN_IF_ERROR(TakeLoss(written, formula.response, spec));
  const ModelMatrix matrix(spec, FamilyOf(spec)->traits.label_kind);
  RETURN_IF_ERROR(matrix.recipe().fault);
  if (!spec.label().empty() && spec.label() != matrix.label())
    return BadInput("label cannot go with `formula`, which says that itself; take one out");
  ClearKeysOfFormula(spec);
  spec.set_label(matrix.label());
  spec.set_event(matrix.NameOf(ColumnRole::kEvent));
  spec.set_entry(matrix.NameOf(ColumnRole::kEntry));
  spec.set_trials(matrix.NameOf(ColumnRole::kTrials));
  spec.set_offset(matrix.NameOf(ColumnRole::kOffset));
  spec.mutable_strata()->Assign(matrix.recipe().strata.begin(), matrix.recipe().strata.end());
  return TakeVariation(matrix, spec);
}

v1::JobSpec AsWritten(v1::JobSpec spec) {
  if (IsTabulation(spec)) return WithoutKeysOfModels(spec);
  const absl::StatusOr<Syntax> formula = Written{"formula", spec.formula()}.Parse();
  if (!formula.ok()) return spec;
  Edits edits;
  const ModelMatrix matrix(spec, FamilyOf(spec)->traits.label_kind);
  for (const Recipe::Spline& spline : matrix.recipe().splines) {
    if (spline.basis && !spline.asked.is_complete())
      edits[spline.call.begin] = {spline.call.end, WithKnots(spline)};
  }
  std::vector<std::string> others;
  for (const std::string& name : spec.features())
    others.push_back(Deparse({.kind = Syntax::Kind::kName, .text = name}));
  if (!others.empty())
    ReplaceName(*formula, ".", fmt::format("({})", fmt::join(others, " + ")), edits);
  spec.set_formula(Edited(spec.formula(), edits));
  ClearKeysOfFormula(spec);
  spec.clear_features();
  spec.clear_knots();
  return spec;
}

std::string WithNodeNamed(const std::string& formula, const std::string& node_column) {
  Edits edits;
  if (const absl::StatusOr<Syntax> syntax = Written{"formula", formula}.Parse(); syntax.ok())
    ReplaceName(*syntax, node_column, kNodeName, edits);
  return Edited(formula, edits);
}

}  // namespace netfed
