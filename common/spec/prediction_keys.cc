#include "common/spec/prediction_keys.h"

#include "common/method/core/plan.h"

namespace netfed {
namespace {

constexpr int kMostTimeColumns = 8;
constexpr double kHoldoutOfTime = 0.2;

absl::Status CompleteTime(v1::JobSpec& spec) {
  if (spec.time_size() > kMostTimeColumns)
    return BadInput("time may name at most {} columns", kMostTimeColumns);
  if (!spec.time().empty() && !spec.has_multilevel() && !spec.has_gtv())
    return BadInput("time is for the scores of multilevel and gtv, and {} has none; take it out",
                    MethodKey(spec));
  if (!spec.time().empty() && spec.holdout() == 0) spec.set_holdout(kHoldoutOfTime);
  if (spec.refit() && spec.holdout() == 0)
    return BadInput("refit is for a job with a `holdout` or a `time`; give one, or take it out");
  return absl::OkStatus();
}

absl::Status CompleteShapes(v1::JobSpec& spec) {
  const v1::Multilevel& own = spec.multilevel();
  if ((own.own_curves() || own.trees() > 0) && FamilyOf(spec)->has_baseline_hazard())
    return BadInput("multilevel.{} cannot go with the loss cox; take it out",
                    own.own_curves() ? "own_curves" : "trees");
  if (!own.own_curves() || own.curves().all() || !own.curves().names().empty())
    return absl::OkStatus();
  if (own.has_curves() || !spec.formula().empty())
    return BadInput("multilevel.own_curves needs a feature that has a curve; {}, or take it out",
                    spec.formula().empty() ? "list one in `curves`" : "write one as s(x)");
  spec.mutable_multilevel()->mutable_curves()->set_all(true);
  return absl::OkStatus();
}

}  // namespace

absl::Status CompleteKeysOfPrediction(v1::JobSpec& spec) {
  // Set to their defaults, they would put the job beyond an earlier protocol level.
  if (!spec.refit()) spec.clear_refit();
  if (spec.has_multilevel() && !spec.multilevel().own_curves())
    spec.mutable_multilevel()->clear_own_curves();
  if (spec.has_multilevel() && spec.multilevel().trees() == 0)
    spec.mutable_multilevel()->clear_trees();
  const bool indicates = spec.missing() == v1::MISSING_INDICATE;
  for (const auto& [key, is_given] : {std::pair("time", !spec.time().empty()),
                                      {"refit", spec.refit()},
                                      {"multilevel.own_curves", spec.multilevel().own_curves()},
                                      {"multilevel.trees", spec.multilevel().trees() > 0},
                                      {"missing: indicate", indicates}}) {
    if (is_given && spec.privacy().epsilon() != 0)
      return BadInput("{} cannot go with privacy, whose proof does not cover it; take it out", key);
  }
  if (indicates &&
      (spec.follow() || IsTabulation(spec) || spec.model() == v1::MODEL_GAUSSIAN_GRAPHICAL))
    return BadInput("missing can be `indicate` only in a job that {}; take it out",
                    spec.follow() ? "has all its rows when it begins" : "predicts a label");
  RETURN_IF_ERROR(CompleteTime(spec));
  return CompleteShapes(spec);
}

}  // namespace netfed
