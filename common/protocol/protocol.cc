#include "common/protocol/protocol.h"

#include <fmt/format.h>

#include <vector>

#include "netfed/v1/rule.pb.h"

namespace netfed {
namespace {

using google::protobuf::FieldDescriptor;

// A key that is set, with its own rule or with that of its value.
struct KeyInUse {
  std::string key;
  const v1::Rule* rule = nullptr;
};

std::vector<const FieldDescriptor*> FieldsSetIn(const google::protobuf::Message& message) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  return fields;
}

void AddKeysInUse(const google::protobuf::Message& message, const std::string& prefix,
                  std::vector<KeyInUse>& keys) {
  const auto& access = *message.GetReflection();
  for (const FieldDescriptor* field : FieldsSetIn(message)) {
    const std::string key = prefix + field->name();
    keys.push_back({key, &field->options().GetExtension(v1::rule)});
    if (field->enum_type() != nullptr && !field->is_repeated())
      keys.push_back(
          {key, &access.GetEnum(message, field)->options().GetExtension(v1::value_rule)});
    if (field->message_type() == nullptr) continue;
    for (int i = 0; i < (field->is_repeated() ? access.FieldSize(message, field) : 1); ++i)
      AddKeysInUse(field->is_repeated() ? access.GetRepeatedMessage(message, field, i)
                                        : access.GetMessage(message, field),
                   key + ".", keys);
  }
}

std::vector<KeyInUse> KeysInUse(const google::protobuf::Message& spec) {
  std::vector<KeyInUse> keys;
  AddKeysInUse(spec, "", keys);
  return keys;
}

void ClearKeysBeyond(int64_t level, google::protobuf::Message& message) {
  const auto& access = *message.GetReflection();
  for (const FieldDescriptor* field : FieldsSetIn(message)) {
    if (field->options().GetExtension(v1::rule).level() > level) {
      access.ClearField(&message, field);
    } else if (field->message_type() != nullptr && !field->is_repeated()) {
      ClearKeysBeyond(level, *access.MutableMessage(&message, field));
    }
  }
}

int64_t PredictorVersionFor(const v1::Rule& rule) {
  return rule.affects_predictions() ? AtLeastOne(rule.level() - 1) : 1;
}

}  // namespace

std::string KeyBeyondLevel(int64_t level, const google::protobuf::Message& spec) {
  for (const auto& [key, rule] : KeysInUse(spec)) {
    if (rule->level() > level) return key;
  }
  return "";
}

int64_t PredictorVersionOf(const google::protobuf::Message& spec) {
  int64_t version = 1;
  for (const auto& [key, rule] : KeysInUse(spec))
    version = std::max(version, PredictorVersionFor(*rule));
  return version;
}

void KeepKeysOfPredictor(google::protobuf::Message& spec) {
  ClearKeysBeyond(PredictorVersionOf(spec) + 1, spec);
}

absl::Status AdmitPredictor(const google::protobuf::Message& spec, int64_t known) {
  for (const auto& [key, rule] : KeysInUse(spec)) {
    if (PredictorVersionFor(*rule) <= AtLeastOne(known)) continue;
    return absl::FailedPreconditionError(
        fmt::format("this client does not know the job's `{}`, and would apply its models wrongly; "
                    "upgrade netfed",
                    key));
  }
  return absl::OkStatus();
}

}  // namespace netfed
