#include "common/io/messages/yaml_reader.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_join.h>
#include <absl/time/time.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/io/messages/enum_names.h"
#include "common/io/messages/field_types.h"
#include "common/io/messages/yaml_expressions.h"
#include "common/io/messages/yaml_file.h"
#include "common/io/messages/yaml_settings.h"
#include "common/io/table/number.h"
#include "common/platform/base/text.h"
#include "netfed/v1/job.pb.h"

namespace netfed {
namespace {

using google::protobuf::Duration;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

constexpr size_t kMaxValues = 1 << 18;

std::string Described(const YAML::Node& value) {
  if (value.IsScalar()) return Quoted(value.Scalar());
  return value.IsSequence() ? "a list" : (value.IsMap() ? "a mapping" : "nothing");
}

bool SetDuration(const std::string& text, Duration& duration) {
  absl::Duration parsed;
  if (!absl::ParseDuration(ParseSignedNumber(text) ? text + "s" : text, &parsed)) return false;
  duration.set_seconds(absl::IDivDuration(parsed, absl::Seconds(1), &parsed));
  duration.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(parsed)));
  return true;
}

// Returns what the value should have been, or nothing if it was set.
std::string SetScalar(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  const auto& access = *message.GetReflection();
  const std::string text = value.IsScalar() ? std::string(Trim(value.Scalar())) : "";
  const std::optional<double> number = ParseSignedNumber(text);
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_DOUBLE:
      if (text == "auto" && field.options().GetExtension(v1::rule).allows_auto()) {
        access.ClearField(&message, &field);
        return "";
      }
      if (!number) return "a number such as 0.5 or 1e-6";
      access.SetDouble(&message, &field, *number);
      return "";
    case FieldDescriptor::CPPTYPE_INT64:
      if (!number || *number != std::trunc(*number) || std::abs(*number) > 0x1p53) {
        return "a whole number of at most 15 digits";
      }
      access.SetInt64(&message, &field, static_cast<int64_t>(*number));
      return "";
    case FieldDescriptor::CPPTYPE_BOOL: {
      bool flag = false;
      if (!YAML::convert<bool>::decode(value, flag)) return "true or false";
      access.SetBool(&message, &field, flag);
      return "";
    }
    case FieldDescriptor::CPPTYPE_ENUM: {
      std::vector<std::string> choices;
      for (int i = 1; i < field.enum_type()->value_count(); ++i) {
        choices.push_back(ShortName(*field.enum_type()->value(i)));
        if (choices.back() != FoldedName(text)) continue;
        access.SetEnum(&message, &field, field.enum_type()->value(i));
        return "";
      }
      return (choices.size() > 1 ? "one of " : "") + absl::StrJoin(choices, ", ");
    }
    case FieldDescriptor::CPPTYPE_STRING:
      if (!value.IsScalar()) return "text";
      access.SetString(&message, &field, text);
      return "";
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return SetDuration(text, dynamic_cast<Duration&>(*access.MutableMessage(&message, &field)))
                 ? ""
                 : "a duration such as 30s or 5m";
      NETFED_UNUSED_FIELD_TYPES;
  }
  throw UnusedType(field);
}

std::string SetSizes(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  constexpr char kWanted[] = "a list of whole numbers such as [16, 8]";
  if (!value.IsSequence()) return kWanted;
  message.GetReflection()->ClearField(&message, &field);
  for (const YAML::Node& item : value) {
    int64_t size = 0;
    if (!item.IsScalar() || !absl::SimpleAtoi(item.Scalar(), &size)) return kWanted;
    message.GetReflection()->AddInt64(&message, &field, size);
  }
  return "";
}

// One may stand without a list.
std::string SetNumbers(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  constexpr char kWanted[] = "a list of numbers such as [30, 365]";
  if (value.IsMap()) return kWanted;
  message.GetReflection()->ClearField(&message, &field);
  for (const YAML::Node& item : value.IsScalar()
                                    ? std::vector{value}
                                    : std::vector<YAML::Node>(value.begin(), value.end())) {
    const std::optional<double> number = ParseSignedNumber(Trim(item.Scalar()));
    if (!number) return kWanted;
    message.GetReflection()->AddDouble(&message, &field, *number);
  }
  return "";
}

std::string SetList(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) return SetNumbers(value, field, message);
  if (field.cpp_type() == FieldDescriptor::CPPTYPE_INT64) return SetSizes(value, field, message);
  constexpr char kWanted[] = "a list of names such as [a, b]";
  if (!value.IsSequence()) return kWanted;
  message.GetReflection()->ClearField(&message, &field);
  for (const YAML::Node& item : value) {
    if (!item.IsScalar() || item.Scalar().size() > kMaxNameBytes) return kWanted;
    message.GetReflection()->AddString(&message, &field, item.Scalar());
  }
  return "";
}

std::string SetNames(const YAML::Node& value, v1::Names& names) {
  const std::string word = value.IsScalar() ? FoldedName(value.Scalar()) : "";
  names.Clear();
  names.set_all(word == "all");
  if (word == "all" || word == "none" ||
      SetList(value, *v1::Names::descriptor()->FindFieldByName("names"), names).empty())
    return "";
  return "all, none or a list of names such as [a, b]";
}

// {f: [F, w]} gives the value f, and two more spellings of it.
void AddSpellings(const YAML::Node& map, YAML::Node& category) {
  for (const auto& entry : map) {
    category["values"].push_back(entry.first);
    const auto add = [&](const YAML::Node& text) {
      YAML::Node spelling;
      spelling["text"] = text;
      spelling["value"] = entry.first;
      category["spellings"].push_back(spelling);
    };
    if (entry.second.IsSequence()) {
      for (const YAML::Node& text : entry.second) add(text);
    } else if (!entry.second.IsNull()) {
      add(entry.second);
    }
  }
}

// {a: [x, y]} is short for [{column: a, values: [x, y]}].
YAML::Node AsCategories(const YAML::Node& map) {
  YAML::Node list(YAML::NodeType::Sequence);
  for (const auto& entry : map) {
    YAML::Node item;
    item["column"] = entry.first;
    if (entry.second.IsMap()) {
      AddSpellings(entry.second, item);
    } else {
      item["values"] = entry.second;
    }
    list.push_back(item);
  }
  return list;
}

// Aliases let a short file stand for many spellings, so they are counted before they are made.
size_t CountSpellings(const YAML::Node& map) {
  size_t count = 0;
  for (const auto& column : map) {
    if (!column.second.IsMap() || count > kMaxValues) continue;
    for (const auto& value : column.second) count += 1 + value.second.size();
  }
  return count;
}

// {a: [x, y], b: z} and [[a, x, y], [b, z]] both give the classes a and b, with their spellings.
std::string SetClasses(const YAML::Node& value, v1::JobSpec& spec) {
  constexpr char kWanted[] =
      "a list of names such as [a, b], or of their spellings, as in {ill: [1, 2], well: [0]}";
  if (!value.IsMap() && !value.IsSequence()) return kWanted;
  spec.clear_classes();
  spec.clear_class_spellings();
  for (const auto& entry : value) {
    std::vector<YAML::Node> texts;
    if (value.IsMap()) texts.push_back(entry.first);
    const YAML::Node rest = value.IsMap() ? entry.second : YAML::Node(entry);
    if (rest.IsSequence()) {
      for (const YAML::Node& text : rest) texts.push_back(text);
    } else if (!rest.IsNull()) {
      texts.push_back(rest);
    }
    const auto is_name = [](const YAML::Node& text) {
      return text.IsScalar() && text.Scalar().size() <= kMaxNameBytes;
    };
    if (texts.empty() || !std::ranges::all_of(texts, is_name) ||
        spec.class_spellings_size() > kMaxColumns)
      return kWanted;
    spec.add_classes(texts[0].Scalar());
    for (const YAML::Node& text : std::span(texts).subspan(1)) {
      v1::Spelling& spelling = *spec.add_class_spellings();
      spelling.set_text(text.Scalar());
      spelling.set_value(texts[0].Scalar());
    }
  }
  return "";
}

// `features: none` is short for `no_features: true`.
bool SetsNoFeatures(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  auto* const spec = dynamic_cast<v1::JobSpec*>(&message);
  if (spec == nullptr || field.number() != v1::JobSpec::kFeaturesFieldNumber) return false;
  spec->clear_features();
  spec->set_no_features(value.IsScalar() && FoldedName(value.Scalar()) == "none");
  return spec->no_features();
}

// `privacy: none` leaves it unset.
bool ClearsPrivacy(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  if (field.message_type() != v1::Privacy::descriptor() || !value.IsScalar() ||
      FoldedName(value.Scalar()) != "none")
    return false;
  message.GetReflection()->ClearField(&message, &field);
  return true;
}

// {a: [0, 1]} adds a range, or replaces the one that an earlier file or flag has given the column.
std::string SetRanges(const YAML::Node& map, v1::JobSpec& spec) {
  constexpr char kWanted[] = "a mapping of columns to their two bounds, such as {age: [18, 100]}";
  if (!map.IsMap() || map.size() > kMaxColumns) return kWanted;
  auto& ranges = *spec.mutable_ranges();
  std::set<std::string> given;
  for (const auto& entry : map) {
    const YAML::Node& bounds = entry.second;
    if (!entry.first.IsScalar() || !bounds.IsSequence() || bounds.size() != 2) return kWanted;
    const std::optional<double> low = ParseSignedNumber(bounds[0].Scalar());
    const std::optional<double> high = ParseSignedNumber(bounds[1].Scalar());
    if (!low || !high) return kWanted;
    given.insert(FoldedName(entry.first.Scalar()));
    v1::Range& range = *ranges.Add();
    range.set_column(entry.first.Scalar());
    range.set_low(*low);
    range.set_high(*high);
  }
  const auto added = ranges.end() - static_cast<int>(map.size());
  ranges.erase(std::remove_if(ranges.begin(), added,
                              [&](const v1::Range& range) {
                                return given.contains(FoldedName(range.column()));
                              }),
               added);
  return "";
}

bool IsSection(const FieldDescriptor& field) {
  return field.message_type() != nullptr && field.message_type() != Duration::descriptor() &&
         field.message_type() != v1::Names::descriptor();
}

absl::Status UnknownKey(const std::string& key, const google::protobuf::Descriptor& type,
                        const std::string& section, const google::protobuf::Descriptor& top) {
  std::vector<std::string> keys;
  std::string owner;  // A section that has this very key.
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    keys.push_back(field.name());
    if (owner.empty() && IsSection(field) &&
        field.message_type()->FindFieldByName(key) != nullptr) {
      owner = field.name();
    }
  }
  const auto meant = NearMiss(key, keys);
  std::string advice = meant ? fmt::format("did you mean {}?", Quoted(*meant))
                             : fmt::format("the keys are {}", absl::StrJoin(keys, ", "));
  if (!owner.empty()) advice = fmt::format("it belongs one level down, as {}.{} does", owner, key);
  if (key == "analyses" && section.empty())
    advice = "that makes the file a plan, which `netfed study` runs";
  if (!section.empty() && top.FindFieldByName(key) != nullptr) {
    advice = "it belongs at the top level";
  }
  return BadInput("unknown key {}{}; {}", Quoted(key), section.empty() ? "" : " in " + section,
                  advice);
}

}  // namespace

absl::Status YamlReader::ReadFile(std::string_view form) {
  ASSIGN_OR_RETURN(const std::vector<YAML::Node> documents, ReadYamlDocuments(path_));
  if (documents.size() != 1 || !documents[0].IsMap()) return BadInput("{}: {}", path_, form);
  return Read(documents[0]);
}

absl::Status YamlReader::Read(const YAML::Node& map) {
  override_ = {};
  return Merge(map, "", message_);
}

absl::Status YamlReader::Override(const std::string& setting) {
  override_ = "--set " + Printable(setting);
  const size_t equals = setting.find('=');
  if (equals == std::string::npos) return BadInput("{}: write it as KEY=VALUE", override_);
  override_.fixes = {{override_.text, setting.substr(0, equals), setting.substr(equals + 1)}};
  const absl::StatusOr<YAML::Node> value = ReadYamlValue(ToUtf8(setting.substr(equals + 1)));
  if (!value.ok()) return At(override_, value.status());
  YAML::Node tree = *value;
  std::string key(Trim(std::string_view(setting).substr(0, equals)));
  for (size_t dot = 0; dot != std::string::npos; key.resize(std::min(dot, key.size()))) {
    dot = key.rfind('.');
    YAML::Node outer(YAML::NodeType::Map);
    outer[key.substr(dot + 1)] = tree;
    tree.reset(outer);
  }
  return Merge(tree, "", message_);
}

absl::Status YamlReader::Locate(const absl::Status& status) const {
  const std::string message = PublicMessage(status);
  for (const char* end : {" ", ".", ":"}) {
    const auto place = places_.find(message.substr(0, message.find(end)));
    if (place != places_.end()) return At(place->second, status);
  }
  return At(path_, status);
}

absl::Status YamlReader::Merge(const YAML::Node& map, const std::string& section,
                               Message& message) {
  std::set<std::string> seen;
  std::string method;
  for (const auto& entry : map) {
    const std::string name = entry.first.IsScalar() ? entry.first.Scalar() : "";
    const bool is_written = !entry.first.Mark().is_null();
    const Notice place = !is_written && places_.contains(section) ? places_[section]
                         : override_.text.empty()
                             ? fmt::format("{}:{}", path_, entry.first.Mark().line + 1)
                             : override_;
    const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(name);
    if (field == nullptr)
      return At(place,
                UnknownKey(name, *message.GetDescriptor(), section, *message_.GetDescriptor()));
    const std::string key = section.empty() ? name : fmt::format("{}.{}", section, name);
    if (!seen.insert(name).second) return BadInput("{}: {} is given twice; keep one", place, key);
    if (field->real_containing_oneof() != nullptr) {
      if (!method.empty()) {
        return BadInput("{}: a job has one method, not {} and {}; keep one", place, method, name);
      }
      method = name;
    }
    places_[key] = place;
    if (key == "formula" || key == "where") RETURN_IF_ERROR(At(place, RefuseSplitExpression(map)));
    RETURN_IF_ERROR(Set(entry.second, *field, key, message));
  }
  return absl::OkStatus();
}

absl::Status YamlReader::Set(const YAML::Node& value, const FieldDescriptor& field,
                             const std::string& key, Message& message) {
  if (SetsNoFeatures(value, field, message) || ClearsPrivacy(value, field, message))
    return absl::OkStatus();
  if (IsKeyOfExpressions(field))
    return At(places_[key], SetKeyOfExpressions(value, key, dynamic_cast<v1::JobSpec&>(message)));
  if (field.message_type() == v1::Setting::descriptor())
    return At(places_[key], SetOwnSettings(value, dynamic_cast<v1::JobSpec&>(message)));
  const bool is_short_form = value.IsMap() && field.message_type() == v1::Category::descriptor();
  values_ += 1 + value.size() + (is_short_form ? CountSpellings(value) : 0);
  if (values_ > kMaxValues)
    return BadInput("{}: with its aliases it holds over {} values; shorten it", places_[key],
                    kMaxValues);
  std::string wanted;
  if (field.message_type() == v1::Range::descriptor()) {
    wanted = SetRanges(value, dynamic_cast<v1::JobSpec&>(message));
    if (!wanted.empty()) return BadInput("{}: {} must be {}", places_[key], key, wanted);
  } else if (IsSection(field) && field.is_repeated()) {
    if (is_short_form) return SetSections(AsCategories(value), field, key, message);
    if (value.IsSequence()) return SetSections(value, field, key, message);
    wanted = "a list";
  } else if (IsSection(field)) {
    Message& inner = *message.GetReflection()->MutableMessage(&message, &field);
    if (value.IsMap()) return Merge(value, key, inner);
    if (!value.IsNull()) {
      wanted =
          field.message_type() == v1::Privacy::descriptor()
              ? "none, or a mapping such as {epsilon: 3, delta: 1e-6}"
              : fmt::format("a mapping of keys such as `{}`",
                            field.message_type()->field(field.name() == "gtv" ? 1 : 0)->name());
    }
  } else if (field.full_name() == "netfed.v1.JobSpec.classes") {
    wanted = SetClasses(value.IsNull() ? YAML::Node(YAML::NodeType::Sequence) : value,
                        dynamic_cast<v1::JobSpec&>(message));
  } else if (value.IsNull()) {
    message.GetReflection()->ClearField(&message, &field);
  } else if (field.message_type() == v1::Names::descriptor()) {
    wanted = SetNames(value, dynamic_cast<v1::Names&>(
                                 *message.GetReflection()->MutableMessage(&message, &field)));
  } else {
    wanted =
        field.is_repeated() ? SetList(value, field, message) : SetScalar(value, field, message);
  }
  if (wanted.empty()) return absl::OkStatus();
  return BadInput("{}: {} must be {}, not {}", places_[key], key, wanted, Described(value));
}

absl::Status YamlReader::SetSections(const YAML::Node& list, const Field& field,
                                     const std::string& key, Message& message) {
  message.GetReflection()->ClearField(&message, &field);
  for (const YAML::Node& item : list) {
    if (!item.IsMap()) return BadInput("{}: each item of {} must be a mapping", places_[key], key);
    Message& inner = *message.GetReflection()->AddMessage(&message, &field);
    for (int i = 0; i < inner.GetDescriptor()->field_count(); ++i) {
      const Field& names = *inner.GetDescriptor()->field(i);
      const std::string& name = names.options().GetExtension(v1::rule).default_name();
      if (!name.empty()) inner.GetReflection()->AddString(&inner, &names, name);
    }
    RETURN_IF_ERROR(Merge(item, key, inner));
  }
  return absl::OkStatus();
}

}  // namespace netfed
