#include "common/io/messages/yaml_writer.h"

#include <fmt/format.h>
#include <google/protobuf/reflection.h>
#include <google/protobuf/util/time_util.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cctype>
#include <vector>

#include "common/io/messages/enum_names.h"
#include "common/io/messages/field_types.h"
#include "common/io/messages/yaml_settings.h"

namespace netfed {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

void EmitText(const std::string& text, YAML::Emitter& out) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '/';
  };
  if (!std::ranges::all_of(text, is_plain)) out << YAML::DoubleQuoted;
  out << text;
}

template <typename List>
void EmitTexts(const List& texts, YAML::Emitter& out) {
  out << YAML::Flow << YAML::BeginSeq;
  for (const std::string& text : texts) EmitText(text, out);
  out << YAML::EndSeq;
}

void EmitValues(const google::protobuf::RepeatedPtrField<std::string>& values,
                const google::protobuf::RepeatedPtrField<v1::Spelling>& spellings,
                YAML::Emitter& out) {
  if (spellings.empty()) return EmitTexts(values, out);
  out << YAML::Flow << YAML::BeginMap;
  for (const std::string& value : values) {
    std::vector<std::string> texts;
    for (const v1::Spelling& spelling : spellings) {
      if (spelling.value() == value) texts.push_back(spelling.text());
    }
    EmitText(value, out);
    EmitTexts(texts, out);
  }
  out << YAML::EndMap;
}

void EmitCategory(const v1::Category& category, YAML::Emitter& out) {
  EmitText(category.column(), out);
  EmitValues(category.values(), category.spellings(), out);
}

void EmitRange(const v1::Range& range, YAML::Emitter& out) {
  EmitText(range.column(), out);
  out << YAML::Flow << YAML::BeginSeq << fmt::format("{}", range.low())
      << fmt::format("{}", range.high()) << YAML::EndSeq;
}

void EmitKeys(const Message& message, YAML::Emitter& out);

void EmitSection(const Message& section, YAML::Emitter& out) {
  if (const auto* duration = dynamic_cast<const google::protobuf::Duration*>(&section)) {
    out << google::protobuf::util::TimeUtil::ToString(*duration);
  } else if (const auto* names = dynamic_cast<const v1::Names*>(&section)) {
    names->names().empty() ? EmitText(names->all() ? "all" : "none", out)
                           : EmitTexts(names->names(), out);
  } else if (const auto* errors = dynamic_cast<const v1::Errors*>(&section)) {
    if (errors->cluster().empty()) return EmitText(ShortName(errors->kind()), out);
    out << YAML::Flow << YAML::BeginMap << "cluster";
    EmitText(errors->cluster(), out);
    out << YAML::EndMap;
  } else {
    out << YAML::Flow;
    EmitKeys(section, out);
  }
}

void EmitList(const Message& message, const FieldDescriptor& field, YAML::Emitter& out) {
  const auto& access = *message.GetReflection();
  if (const auto* spec = dynamic_cast<const v1::JobSpec*>(&message);
      spec != nullptr && field.name() == "classes")
    return EmitValues(spec->classes(), spec->class_spellings(), out);
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_STRING)
    return EmitTexts(access.GetRepeatedFieldRef<std::string>(message, &field), out);
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
    std::vector<std::string> numbers;
    for (const double number : access.GetRepeatedFieldRef<double>(message, &field))
      numbers.push_back(fmt::format("{}", number));
    return EmitTexts(numbers, out);
  }
  const bool has_sizes = field.cpp_type() == FieldDescriptor::CPPTYPE_INT64;
  has_sizes ? out << YAML::Flow << YAML::BeginSeq : out << YAML::BeginMap;
  for (int i = 0; i < access.FieldSize(message, &field); ++i) {
    if (has_sizes) {
      out << access.GetRepeatedInt64(message, &field, i);
    } else if (field.message_type() == v1::Derived::descriptor()) {
      const auto& derived =
          dynamic_cast<const v1::Derived&>(access.GetRepeatedMessage(message, &field, i));
      EmitText(derived.name(), out);
      EmitText(derived.expression(), out);
    } else if (field.message_type() == v1::Setting::descriptor()) {
      EmitSetting(dynamic_cast<const v1::Setting&>(access.GetRepeatedMessage(message, &field, i)),
                  out);
    } else if (field.message_type() == v1::Range::descriptor()) {
      EmitRange(dynamic_cast<const v1::Range&>(access.GetRepeatedMessage(message, &field, i)), out);
    } else {
      EmitCategory(dynamic_cast<const v1::Category&>(access.GetRepeatedMessage(message, &field, i)),
                   out);
    }
  }
  out << (has_sizes ? YAML::EndSeq : YAML::EndMap);
}

void EmitValue(const Message& message, const FieldDescriptor& field, YAML::Emitter& out) {
  const auto& access = *message.GetReflection();
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      out << fmt::format("{}", access.GetDouble(message, &field));
      return;
    case FieldDescriptor::CPPTYPE_INT64:
      return EmitText(std::to_string(access.GetInt64(message, &field)), out);
    case FieldDescriptor::CPPTYPE_BOOL:
      return EmitText(access.GetBool(message, &field) ? "true" : "false", out);
    case FieldDescriptor::CPPTYPE_ENUM:
      return EmitText(ShortName(*access.GetEnum(message, &field)), out);
    case FieldDescriptor::CPPTYPE_STRING:
      return EmitText(access.GetString(message, &field), out);
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return EmitSection(access.GetMessage(message, &field), out);
      NETFED_UNUSED_FIELD_TYPES;
  }
  throw UnusedType(field);
}

void EmitKeys(const Message& message, YAML::Emitter& out) {
  std::vector<const FieldDescriptor*> fields;
  message.GetReflection()->ListFields(message, &fields);
  out << YAML::BeginMap;
  for (const FieldDescriptor* field : fields) {
    if (field->name() == "class_spellings" || field->name() == "knots" || field->name() == "fills")
      continue;
    if (field->name() == "no_features") {
      out << "features"
          << "none";
      continue;
    }
    out << field->name();
    field->is_repeated() ? EmitList(message, *field, out) : EmitValue(message, *field, out);
  }
  out << YAML::EndMap;
}

}  // namespace

std::string ToYaml(const v1::JobSpec& spec) {
  YAML::Emitter out;
  EmitKeys(spec, out);
  return std::string(out.c_str()) + "\n";
}

}  // namespace netfed
