

#include "common/method/methods.h"
#include "common/method/appraisal/scoring.h"
#include "common/method/gtv/gtv.h"
#include "common/method/multilevel/multilevel.h"
#include "common/method/own/own.h"
#include "common/method/stream/stream.h"
#include "common/method/subspace/subspace.h"
#include "common/method/tabulation/tabulation.h"
#include "common/platform/base/enums.h"

namespace netfed {

const Method& MethodOf(const v1::JobSpec& spec) {
  if (spec.model() == v1::MODEL_OWN) return own::OwnMethod();
  if (!spec.given_models().empty()) return ScoringMethod();
  switch (spec.method_case()) {
    case v1::JobSpec::kTable:
    case v1::JobSpec::kSurvival:
      return TabulationMethod();
    case v1::JobSpec::kDiffusion:
    case v1::JobSpec::kJointSparse:
    case v1::JobSpec::kMultitaskLms:
      return StreamMethod();
    case v1::JobSpec::kSubspace:
      return SubspaceMethod();
    case v1::JobSpec::kMultilevel:
      return MultilevelMethod();
    case v1::JobSpec::kGtv:
    case v1::JobSpec::METHOD_NOT_SET:
      return GtvMethod();
  }
  throw UnknownValue("method", spec.method_case());
}

std::vector<v1::JobSpec> SpecsOfAllMethods() {
  const auto& methods = *v1::JobSpec::descriptor()->FindOneofByName("method");
  std::vector<v1::JobSpec> specs(methods.field_count());
  for (int i = 0; i < methods.field_count(); ++i)
    v1::JobSpec::GetReflection()->MutableMessage(&specs[i], methods.field(i));
  return specs;
}

}  // namespace netfed
