#include "common/io/messages/json.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/time_util.h>

#include <nlohmann/json.hpp>

#include "common/io/messages/enum_names.h"
#include "common/io/messages/field_types.h"

namespace netfed {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Json = nlohmann::ordered_json;

Json Convert(const Message& message);

Json ConvertList(const Message& message, const FieldDescriptor& field) {
  const auto& access = *message.GetReflection();
  Json list = Json::array();
  for (int i = 0; i < access.FieldSize(message, &field); ++i) {
    if (field.message_type() != nullptr) {
      list.push_back(Convert(access.GetRepeatedMessage(message, &field, i)));
    } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
      list.push_back(access.GetRepeatedDouble(message, &field, i));
    } else {
      list.push_back(access.GetRepeatedString(message, &field, i));
    }
  }
  return list;
}

Json ConvertField(const Message& message, const FieldDescriptor& field) {
  const auto& access = *message.GetReflection();
  if (field.is_repeated()) return ConvertList(message, field);
  if (field.has_presence() && !access.HasField(message, &field)) return nullptr;
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_BOOL:
      return access.GetBool(message, &field);
    case FieldDescriptor::CPPTYPE_INT64:
      return access.GetInt64(message, &field);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return access.GetDouble(message, &field);
    case FieldDescriptor::CPPTYPE_ENUM: {
      const auto* value =
          field.enum_type()->FindValueByNumber(access.GetEnumValue(message, &field));
      return value == nullptr || value->number() == 0 ? Json() : Json(ShortName(*value));
    }
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return Convert(access.GetMessage(message, &field));
    case FieldDescriptor::CPPTYPE_STRING:
      return access.GetString(message, &field);
      NETFED_UNUSED_FIELD_TYPES;
  }
  throw UnusedType(field);
}

Json Convert(const Message& message) {
  if (const auto* time = dynamic_cast<const google::protobuf::Timestamp*>(&message)) {
    return google::protobuf::util::TimeUtil::ToString(*time);
  }
  Json object = Json::object();
  for (int i = 0; i < message.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor& field = *message.GetDescriptor()->field(i);
    object[field.name()] = ConvertField(message, field);
  }
  return object;
}

std::string Dump(const Json& json, JsonLayout layout) {
  // Escaping all but ASCII keeps a name from steering the terminal.
  return json.dump(layout == JsonLayout::kIndented ? 2 : -1, ' ', /*ensure_ascii=*/true,
                   Json::error_handler_t::replace);
}

}  // namespace

std::string ToJson(const Message& message, JsonLayout layout) {
  return Dump(Convert(message), layout);
}

absl::StatusOr<std::string> ToProtoJson(const Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.preserve_proto_field_names = true;
  std::string json;
  if (MessageToJsonString(message, &json, options).ok()) return json;
  return BadInput("the job cannot be written as JSON; check its durations");
}

std::string ToJsonArray(const std::vector<const Message*>& messages) {
  Json list = Json::array();
  for (const Message* message : messages) list.push_back(Convert(*message));
  return Dump(list, JsonLayout::kIndented);
}

}  // namespace netfed
