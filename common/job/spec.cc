#include "common/job/spec.h"

#include <absl/strings/ascii.h>

#include <cmath>
#include <set>

#include "common/base/text.h"
#include "common/method/method.h"
#include "common/model/loss.h"

namespace netfed {
namespace {

using google::protobuf::Duration;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

absl::Status CheckRange(double value, const v1::Rule& rule, const std::string& key) {
  if (!std::isfinite(value)) return BadInput("{} must be a finite number, not {}", key, value);
  if (rule.has_at_least() && value < rule.at_least()) {
    return BadInput("{} must be at least {}, not {}", key, rule.at_least(), value);
  }
  if (rule.has_above() && value <= rule.above()) {
    return BadInput("{} must be above {}, not {}", key, rule.above(), value);
  }
  if (rule.has_at_most() && value > rule.at_most()) {
    return BadInput("{} must be at most {}, not {}", key, rule.at_most(), value);
  }
  return absl::OkStatus();
}

void SetDefault(Message& message, const FieldDescriptor& field, const v1::Rule& rule) {
  const auto& access = *message.GetReflection();
  if (field.enum_type() != nullptr) access.SetEnumValue(&message, &field, 1);
  if (!rule.has_default_value()) return;
  const double value = rule.default_value();
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return access.SetDouble(&message, &field, value);
    case FieldDescriptor::CPPTYPE_INT64:
      return access.SetInt64(&message, &field, std::llround(value));
    case FieldDescriptor::CPPTYPE_BOOL:
      return access.SetBool(&message, &field, value != 0);
    default:
      dynamic_cast<Duration&>(*access.MutableMessage(&message, &field))
          .set_seconds(std::llround(value));
  }
}

absl::Status CleanName(const std::string& key, std::string& name) {
  name = CanonicalName(name);
  if (name.size() <= kMaxNameBytes) return absl::OkStatus();
  return BadInput("{} must be at most {} bytes long", key, kMaxNameBytes);
}

absl::Status ApplyRules(Message& message, const std::string& prefix);

absl::Status CheckField(Message& message, const FieldDescriptor& field, const v1::Rule& rule,
                        const std::string& key) {
  const auto& access = *message.GetReflection();
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return CheckRange(access.GetDouble(message, &field), rule, key);
    case FieldDescriptor::CPPTYPE_INT64:
      return CheckRange(static_cast<double>(access.GetInt64(message, &field)), rule, key);
    case FieldDescriptor::CPPTYPE_ENUM: {
      const int value = access.GetEnumValue(message, &field);
      if (field.enum_type()->FindValueByNumber(value) != nullptr) return absl::OkStatus();
      return BadInput("{} has the value {}, which this version does not know", key, value);
    }
    case FieldDescriptor::CPPTYPE_MESSAGE: {
      Message& inner = *access.MutableMessage(&message, &field);
      const auto* duration = dynamic_cast<const Duration*>(&inner);
      if (duration == nullptr) return ApplyRules(inner, key + ".");
      return CheckRange(static_cast<double>(duration->seconds()) + duration->nanos() / 1e9, rule,
                        key);
    }
    default:
      return absl::OkStatus();
  }
}

absl::Status ApplyRules(Message& message, const std::string& prefix) {
  const auto& access = *message.GetReflection();
  // To ignore a setting of a later version would be to run another job than was asked for.
  if (const auto& unknown = access.GetUnknownFields(message); !unknown.empty()) {
    return BadInput("{}{} is the number of a setting that this version does not know; upgrade it",
                    prefix, unknown.field(0).number());
  }
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor& field = *message.GetDescriptor()->field(i);
    if (field.is_repeated()) continue;
    const v1::Rule& rule = field.options().GetExtension(v1::rule);
    const std::string key = prefix + field.name();
    if (access.HasField(message, &field)) {
      RETURN_IF_ERROR(CheckField(message, field, rule, key));
    } else if (rule.required()) {
      return BadInput("{} must be given", key);
    } else {
      SetDefault(message, field, rule);
    }
  }
  return absl::OkStatus();
}

absl::Status CleanList(const std::string& key,
                       google::protobuf::RepeatedPtrField<std::string>& names) {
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
  RETURN_IF_ERROR(ApplyRules(spec, ""));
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
  return MethodOf(spec).is_stream() && status.rounds() > 0 &&
         status.state() != v1::JOB_STATE_FAILED;
}

std::string ShortName(const google::protobuf::EnumValueDescriptor& value) {
  // The value numbered 0 is the prefix and UNSPECIFIED.
  const size_t prefix = value.type()->value(0)->name().rfind('_') + 1;
  return absl::AsciiStrToLower(value.name().substr(prefix));
}

}  // namespace netfed
