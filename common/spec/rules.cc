#include "common/spec/rules.h"

#include <google/protobuf/duration.pb.h>

#include <cmath>

#include "common/io/messages/field_types.h"
#include "netfed/v1/rule.pb.h"

namespace netfed {
namespace {

using google::protobuf::Duration;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

absl::Status ValidateRange(double value, const v1::Rule& rule, const std::string& key) {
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
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return dynamic_cast<Duration&>(*access.MutableMessage(&message, &field))
          .set_seconds(std::llround(value));
    case FieldDescriptor::CPPTYPE_ENUM:
    case FieldDescriptor::CPPTYPE_STRING:
      NETFED_UNUSED_FIELD_TYPES;
  }
  throw UnusedType(field);
}

absl::Status ApplyRulesAt(Message& message, const std::string& prefix);

absl::Status ValidateField(Message& message, const FieldDescriptor& field, const v1::Rule& rule,
                           const std::string& key) {
  const auto& access = *message.GetReflection();
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return ValidateRange(access.GetDouble(message, &field), rule, key);
    case FieldDescriptor::CPPTYPE_INT64:
      return ValidateRange(static_cast<double>(access.GetInt64(message, &field)), rule, key);
    case FieldDescriptor::CPPTYPE_ENUM: {
      const int value = access.GetEnumValue(message, &field);
      if (field.enum_type()->FindValueByNumber(value) != nullptr) return absl::OkStatus();
      return BadInput("{} has the value {}, which this version does not know", key, value);
    }
    case FieldDescriptor::CPPTYPE_MESSAGE: {
      Message& inner = *access.MutableMessage(&message, &field);
      const auto* duration = dynamic_cast<const Duration*>(&inner);
      if (duration == nullptr) return ApplyRulesAt(inner, key + ".");
      return ValidateRange(static_cast<double>(duration->seconds()) + duration->nanos() / 1e9, rule,
                           key);
    }
    case FieldDescriptor::CPPTYPE_BOOL:
    case FieldDescriptor::CPPTYPE_STRING:
      return absl::OkStatus();
      NETFED_UNUSED_FIELD_TYPES;
  }
  throw UnusedType(field);
}

absl::Status ApplyRulesAt(Message& message, const std::string& prefix) {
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
      RETURN_IF_ERROR(ValidateField(message, field, rule, key));
    } else if (rule.required()) {
      return BadInput("{} must be given", key);
    } else {
      SetDefault(message, field, rule);
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ApplyRules(Message& message) { return ApplyRulesAt(message, ""); }

}  // namespace netfed
