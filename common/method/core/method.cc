#include "common/method/core/method.h"

#include <algorithm>

#include "common/method/gtv/gtv.h"
#include "common/method/multilevel/multilevel.h"
#include "common/method/stream/stream.h"
#include "common/method/subspace/subspace.h"
#include "common/model/core/model.h"
#include "common/platform/base/enums.h"

namespace netfed {

std::string Method::ClosingMessage(const v1::JobSpec& spec, v1::EndReason end) const {
  if (end != v1::END_REASON_OUT_OF_ROUNDS)
    return IsConvex(spec) ? "" : "the model is not convex, so no optimum is certified";
  const std::string advice = is_stream() ? "" : AdviceIfSlow(spec);
  return fmt::format("{} when max_rounds ({}) ran out; {}raise max_rounds",
                     is_stream() ? "the stream had not ended" : "not converged", spec.max_rounds(),
                     advice.empty() ? "" : advice + ", or ");
}

const Method& MethodOf(const v1::JobSpec& spec) {
  switch (spec.method_case()) {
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

const std::string& MethodKey(const v1::JobSpec& spec) {
  const bool is_set = spec.method_case() != v1::JobSpec::METHOD_NOT_SET;
  const int field = is_set ? spec.method_case() : v1::JobSpec::kGtv;
  return v1::JobSpec::descriptor()->FindFieldByNumber(field)->name();
}

const Method* MethodNamed(const std::string& key) {
  if (std::ranges::count(MethodKeys(), key) == 0) return nullptr;
  v1::JobSpec spec;
  v1::JobSpec::GetReflection()->MutableMessage(&spec,
                                               v1::JobSpec::descriptor()->FindFieldByName(key));
  return &MethodOf(spec);
}

std::vector<std::string> MethodKeys() {
  const auto& methods = *v1::JobSpec::descriptor()->FindOneofByName("method");
  std::vector<std::string> keys;
  keys.reserve(methods.field_count());
  for (int i = 0; i < methods.field_count(); ++i) keys.push_back(methods.field(i)->name());
  return keys;
}

}  // namespace netfed
