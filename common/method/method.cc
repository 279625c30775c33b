#include "common/method/method.h"

#include "common/method/gtv/gtv.h"
#include "common/method/stream/stream.h"
#include "common/method/subspace/subspace.h"

namespace netfed {

const Method& MethodOf(const v1::JobSpec& spec) {
  switch (spec.method_case()) {
    case v1::JobSpec::kDiffusion:
    case v1::JobSpec::kJointSparse:
    case v1::JobSpec::kMultitaskLms:
      return kStream;
    case v1::JobSpec::kSubspace:
      return kSubspace;
    case v1::JobSpec::kGtv:
    case v1::JobSpec::METHOD_NOT_SET:
      break;
  }
  return kGtv;
}

const std::string& MethodKey(const v1::JobSpec& spec) {
  const bool is_set = spec.method_case() != v1::JobSpec::METHOD_NOT_SET;
  const int field = is_set ? spec.method_case() : v1::JobSpec::kGtv;
  return v1::JobSpec::descriptor()->FindFieldByNumber(field)->name();
}

}  // namespace netfed
