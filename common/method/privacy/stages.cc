#include "common/method/privacy/stages.h"

#include <algorithm>

namespace netfed::privacy {

Stage StageAfter(Stage stage, const v1::JobSpec& spec) {
  if (stage == Stage::kSecondFit && spec.loss() != v1::LOSS_SQUARED) return Stage::kLastFit;
  if (stage == Stage::kLastFit && spec.holdout() == 0) return Stage::kEnd;
  return std::min(static_cast<Stage>(static_cast<int>(stage) + 1), Stage::kEnd);
}

std::optional<int> StepOf(Stage stage) {
  if (stage == Stage::kFirstFit) return 0;
  if (stage == Stage::kSecondFit) return 1;
  return stage == Stage::kLastFit ? std::optional(2) : std::nullopt;
}

v1::JobSpec SpecOfFit(Stage stage, v1::JobSpec spec) {
  constexpr double kDraftTolerance = 1e-4;
  constexpr int64_t kMostRoundsOfADraft = 2000;
  spec.clear_privacy();
  spec.clear_ranges();
  spec.clear_classes();
  spec.clear_holdout();
  spec.set_loss(v1::LOSS_SQUARED);
  spec.set_node_weights(v1::NODE_WEIGHTS_EQUAL);
  if (spec.has_multilevel()) spec.mutable_multilevel()->set_folds(0);
  if (stage == Stage::kLastFit) return spec;
  spec.set_tolerance(std::max(spec.tolerance(), kDraftTolerance));
  spec.set_max_rounds(std::min(spec.max_rounds(), kMostRoundsOfADraft));
  return spec;
}

StandIns StandInsOfFit(Stage stage, const v1::JobSpec& spec, const Frame& frame) {
  return {.label_centre = spec.intercept() ? frame.label_centre() : 0,
          .label_scale = frame.label_scale(),
          .is_draft = stage != Stage::kLastFit};
}

}  // namespace netfed::privacy
