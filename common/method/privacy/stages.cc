#include "common/method/privacy/stages.h"

#include <algorithm>

#include "common/model/family/squared.h"

namespace netfed::privacy {

Stage StageAfter(Stage stage, const Plan& plan) {
  if (stage == Stage::kSecondFit && plan.family->has_classes()) return Stage::kLastFit;
  if (stage == Stage::kLastFit && plan.spec.holdout() == 0) return Stage::kEnd;
  return std::min(static_cast<Stage>(static_cast<int>(stage) + 1), Stage::kEnd);
}

std::optional<int> StepOf(Stage stage) {
  if (stage == Stage::kFirstFit) return 0;
  if (stage == Stage::kSecondFit) return 1;
  return stage == Stage::kLastFit ? std::optional(2) : std::nullopt;
}

Plan PlanOfFit(Stage stage, Plan plan, const Frame& frame) {
  constexpr double kDraftTolerance = 1e-4;
  constexpr int64_t kMostRoundsOfADraft = 2000;
  v1::JobSpec& spec = plan.spec;
  spec.clear_holdout();
  spec.set_node_weights(v1::NODE_WEIGHTS_EQUAL);
  if (spec.has_multilevel()) spec.mutable_multilevel()->set_folds(0);
  if (stage != Stage::kLastFit) {
    spec.set_tolerance(std::max(spec.tolerance(), kDraftTolerance));
    spec.set_max_rounds(std::min(spec.max_rounds(), kMostRoundsOfADraft));
  }
  plan.family = std::make_shared<SquaredFamily>(Dispersion::kOne);
  plan.matrix = ModelMatrix(spec, LabelKind::kNumber);
  plan.traits = plan.method->TraitsOf(spec);
  plan.options = {
      .label_centre = spec.intercept() ? frame.label_centre() : 0,
      .label_scale = frame.label_scale(),
      .needs_errors = stage == Stage::kLastFit,
      .remarks_on_rows = false,
      // Noise may leave so little to go on that a learnt ridge would pass for knowledge.
      .most_ridge_in_errors = 1};
  return plan;
}

}  // namespace netfed::privacy
