#include "common/method/verdict.h"

#include "common/method/gtv/kernels/check_sums.h"
#include "common/method/subspace/subspace.h"
#include "common/platform/base/levels.h"

namespace netfed {

void PutAdvice(const v1::JobSpec& spec, int64_t level, std::span<const double> advice,
               v1::Verdict& verdict) {
  if (level >= kLevelOfMaskedChecks) {
    verdict.mutable_advice()->Assign(advice.begin(), advice.end());
  } else if (spec.has_subspace()) {
    verdict.set_restart(advice[subspace::kRestart] != 0);
  } else if (spec.has_gtv()) {
    verdict.set_freeze_steps(advice[gtv::kFreezeSteps] != 0);
    verdict.set_stage(static_cast<int64_t>(advice[gtv::kStage]));
    verdict.set_lambda(advice[gtv::kStageLambda]);
    verdict.set_is_last_stage(advice[gtv::kIsLastStage] != 0);
    verdict.set_mark_models(advice[gtv::kMarkModels] != 0);
    verdict.set_begins_afresh(advice[gtv::kBeginsAfresh] != 0);
  }
}

std::vector<double> AdviceIn(const v1::JobSpec& spec, int64_t level, const v1::Verdict& verdict) {
  if (level >= kLevelOfMaskedChecks) return {verdict.advice().begin(), verdict.advice().end()};
  if (spec.has_subspace()) return {OneIf(verdict.restart())};
  if (!spec.has_gtv()) return {};
  return {OneIf(verdict.freeze_steps()),
          static_cast<double>(verdict.stage()),
          verdict.lambda(),
          OneIf(verdict.is_last_stage()),
          OneIf(verdict.mark_models()),
          OneIf(verdict.begins_afresh())};
}

}  // namespace netfed
