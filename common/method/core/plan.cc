#include "common/method/core/plan.h"

#include <fmt/format.h>

#include "common/method/core/folds.h"

namespace netfed {

int64_t Plan::FewestRowsLearnt(const Subgraph& graph, int64_t rows) const {
  // Without neighbours, nothing that a fold learns of a node leaves the site but in totals.
  const bool hides_folds = traits.learns_from_totals && graph.edges.empty();
  if (spec.refit()) return FewestRowsDealt(hides_folds ? 0 : spec.holdout(), 0, rows);
  return FewestRowsDealt(spec.holdout(), hides_folds ? 0 : FoldsOf(spec), rows);
}

std::string Plan::AdviceIfSlow() const {
  if (traits.is_stream || traits.learns_from_totals || spec.ridge() > 0 || spec.lasso() > 0 ||
      !family->traits.can_run_off)
    return "";
  if (family->has_baseline_hazard())
    return "events that the features put in perfect order have no optimum, so try `ridge: 0.01`";
  return matrix.has_classes()
             ? "classes that the features separate perfectly have no optimum, so try `ridge: 0.01`"
             : "";
}

std::string Plan::AdviceIfUnmasked() const {
  if (traits.learns_from_totals || family->has_baseline_hazard())
    return "let more sites with rows take part";
  return HasRowWeights(spec) && spec.node_weights() == v1::NODE_WEIGHTS_ROWS
             ? "set `standardize: false` and `node_weights: equal`"
             : "set `standardize: false`";
}

std::string Plan::ClosingMessage(v1::EndReason end) const {
  if (!traits.learns_models) return "";
  if (traits.has_program)
    return end != v1::END_REASON_OUT_OF_ROUNDS
               ? ""
               : "not converged when max_rounds ran out; raise that or tolerance, or give the "
                 "program a reach if its steps do not find their minimum";
  if (end != v1::END_REASON_OUT_OF_ROUNDS)
    return MakeModel()->is_convex() ? "" : "the model is not convex, so no optimum is certified";
  const std::string advice = AdviceIfSlow();
  return fmt::format("{} when max_rounds ({}) ran out; {}raise max_rounds",
                     traits.is_stream ? "the stream had not ended" : "not converged",
                     spec.max_rounds(), advice.empty() ? "" : advice + ", or ");
}

const std::string& MethodKey(const v1::JobSpec& spec) {
  static const std::string of_given_models = "score";
  if (!spec.given_models().empty()) return of_given_models;
  const bool is_set = spec.method_case() != v1::JobSpec::METHOD_NOT_SET;
  const int field = is_set ? spec.method_case() : v1::JobSpec::kGtv;
  return v1::JobSpec::descriptor()->FindFieldByNumber(field)->name();
}

}  // namespace netfed
