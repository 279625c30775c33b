#include "common/job/spec.h"

#include <absl/strings/ascii.h>

#include <set>

#include "common/base/text.h"
#include "common/job/rules.h"
#include "common/method/method.h"
#include "common/model/loss.h"

namespace netfed {
namespace {

absl::Status CleanName(const std::string& key, std::string& name) {
  name = CanonicalName(name);
  if (name.size() <= kMaxNameBytes) return absl::OkStatus();
  return BadInput("{} must be at most {} bytes long", key, kMaxNameBytes);
}

absl::Status CleanList(const std::string& key,
                       google::protobuf::RepeatedPtrField<std::string>& names) {
  if (names.size() > kMaxColumns) return BadInput("{} may hold at most {} names", key, kMaxColumns);
  std::set<std::string> seen;
  for (std::string& name : names) {
    RETURN_IF_ERROR(CleanName(key, name));
    if (name.empty()) return BadInput("{} holds an empty name; take it out", key);
    if (!seen.insert(FoldedName(name)).second) {
      return BadInput("{} holds {} twice; take one out", key, Quoted(name));
    }
  }
  return absl::OkStatus();
}

absl::Status CleanNames(v1::JobSpec& spec) {
  RETURN_IF_ERROR(CleanName("name", *spec.mutable_name()));
  RETURN_IF_ERROR(CleanName("dataset", *spec.mutable_dataset()));
  RETURN_IF_ERROR(CleanName("label", *spec.mutable_label()));
  RETURN_IF_ERROR(CleanList("features", *spec.mutable_features()));
  RETURN_IF_ERROR(CleanList("classes", *spec.mutable_classes()));
  if (spec.dataset().empty()) spec.set_dataset("default");
  for (const std::string& feature : spec.features()) {
    if (FoldedName(feature) == FoldedName(spec.label())) {
      return BadInput("features holds the label {}; take it out", Quoted(feature));
    }
  }
  return absl::OkStatus();
}

absl::Status CheckClasses(const v1::JobSpec& spec) {
  if (spec.classes().empty()) return absl::OkStatus();
  if (MakeLoss(spec)->label_kind() != LabelKind::kClass) {
    return BadInput("classes needs a loss for classes, such as `loss: logistic`, not {}",
                    ShortName(spec.loss()));
  }
  if (spec.classes_size() == 2) return absl::OkStatus();
  return BadInput("classes must hold 2 values, not {}", spec.classes_size());
}

}  // namespace

absl::Status CompleteSpec(v1::JobSpec& spec) {
  if (spec.method_case() == v1::JobSpec::METHOD_NOT_SET) spec.mutable_gtv();
  RETURN_IF_ERROR(CleanNames(spec));
  RETURN_IF_ERROR(ApplyRules(spec));
  RETURN_IF_ERROR(CheckClasses(spec));
  return MethodOf(spec).complete(spec);
}

Selection SelectionOf(const v1::JobSpec& spec) {
  return {.label = spec.label(),
          .features = {spec.features().begin(), spec.features().end()},
          .label_kind = MakeLoss(spec)->label_kind(),
          .classes = {spec.classes().begin(), spec.classes().end()},
          .missing_is_error = spec.missing() == v1::MISSING_ERROR};
}

bool HasModels(const v1::JobSpec& spec, const v1::JobStatus& status) {
  if (status.state() == v1::JOB_STATE_SUCCEEDED) return true;
  return MethodOf(spec).is_stream() &&
         (status.rounds() > 0 || (spec.follow() && status.state() == v1::JOB_STATE_RUNNING)) &&
         status.state() != v1::JOB_STATE_FAILED;
}

std::string ShortName(const google::protobuf::EnumValueDescriptor& value) {
  // The value numbered 0 is the prefix and UNSPECIFIED.
  const size_t prefix = value.type()->value(0)->name().rfind('_') + 1;
  return absl::AsciiStrToLower(value.name().substr(prefix));
}

}  // namespace netfed
