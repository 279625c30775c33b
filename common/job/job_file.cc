#include "common/job/job_file.h"

#include <absl/strings/str_join.h>
#include <absl/time/time.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <set>

#include "common/base/text.h"
#include "common/job/spec.h"
#include "common/table/number.h"
#include "common/table/text_source.h"

namespace netfed {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::Duration;
using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

constexpr size_t kMaxJobFileBytes = 1 << 20;

std::string Described(const YAML::Node& value) {
  if (value.IsScalar()) return Quoted(value.Scalar());
  return value.IsSequence() ? "a list" : (value.IsMap() ? "a mapping" : "nothing");
}

std::optional<double> NumberIn(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  return ParsePlainNumber(text);
}

bool SetDuration(const std::string& text, Duration& duration) {
  absl::Duration parsed;
  if (!absl::ParseDuration(NumberIn(text) ? text + "s" : text, &parsed)) return false;
  duration.set_seconds(absl::IDivDuration(parsed, absl::Seconds(1), &parsed));
  duration.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(parsed)));
  return true;
}

// Returns what the value should have been, or nothing if it was set.
std::string SetScalar(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  const auto& access = *message.GetReflection();
  const std::string text = value.IsScalar() ? std::string(Trim(value.Scalar())) : "";
  const std::optional<double> number = NumberIn(text);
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
    default:
      return SetDuration(text, dynamic_cast<Duration&>(*access.MutableMessage(&message, &field)))
                 ? ""
                 : "a duration such as 30s or 5m";
  }
}

std::string SetList(const YAML::Node& value, const FieldDescriptor& field, Message& message) {
  constexpr char kWanted[] = "a list of names such as [a, b]";
  if (!value.IsSequence()) return kWanted;
  message.GetReflection()->ClearField(&message, &field);
  for (const YAML::Node& item : value) {
    if (!item.IsScalar() || item.Scalar().size() > kMaxNameBytes) return kWanted;
    message.GetReflection()->AddString(&message, &field, item.Scalar());
  }
  return "";
}

bool IsSection(const FieldDescriptor& field) {
  return field.message_type() != nullptr && field.message_type() != Duration::descriptor();
}

absl::Status UnknownKey(const std::string& key, const Descriptor& type,
                        const std::string& section) {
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
  std::string advice = fmt::format("did you mean {}?", Quoted(Nearest(key, keys)));
  if (!owner.empty()) advice = fmt::format("it belongs in a method, as {}.{} does", owner, key);
  if (!section.empty() && v1::JobSpec::descriptor()->FindFieldByName(key) != nullptr) {
    advice = "it belongs at the top level";
  }
  return BadInput("unknown key {}{}; {}", Quoted(key), section.empty() ? "" : " in " + section,
                  advice);
}

// Copies YAML into a spec by reflection, and remembers where each key was set.
class SpecReader {
 public:
  explicit SpecReader(std::string path) : path_(std::move(path)) {}

  absl::Status ReadText(const std::string& text) {
    std::vector<YAML::Node> documents;
    try {
      documents = YAML::LoadAll(text);
    } catch (const YAML::Exception& error) {
      return BadInput(
          "{}:{}: this is not valid YAML: {}; check the indentation, brackets and "
          "quotes",
          path_, error.mark.line + 1, error.msg);
    }
    std::erase_if(documents, [](const YAML::Node& document) { return document.IsNull(); });
    if (documents.size() != 1 || !documents[0].IsMap()) {
      return BadInput(
          "{}: a job file is one YAML mapping, with lines such as `graph: edges.csv` "
          "and `label: y`",
          path_);
    }
    return Merge(documents[0], "", spec_);
  }

  absl::Status Override(const std::string& setting) {
    override_ = "--set " + Printable(setting);
    const size_t equals = setting.find('=');
    if (equals == std::string::npos) return BadInput("{}: write it as KEY=VALUE", override_);
    YAML::Node tree;
    try {
      tree = YAML::Load(ToUtf8(setting.substr(equals + 1)));
    } catch (const YAML::Exception& error) {
      return BadInput("{}: the value is not valid YAML: {}", override_, error.msg);
    }
    std::string key(Trim(std::string_view(setting).substr(0, equals)));
    for (size_t dot = 0; dot != std::string::npos; key.resize(std::min(dot, key.size()))) {
      dot = key.rfind('.');
      YAML::Node outer(YAML::NodeType::Map);
      outer[key.substr(dot + 1)] = tree;
      tree.reset(outer);
    }
    return Merge(tree, "", spec_);
  }

  absl::StatusOr<v1::JobSpec> Finish() && {
    const std::filesystem::path file(path_);
    if (spec_.name().empty()) spec_.set_name(ToUtf8(file.stem().string()));
    if (spec_.graph().empty()) {
      return BadInput("{}: graph must be given, as in `graph: edges.csv`", path_);
    }
    spec_.set_graph((file.parent_path() / spec_.graph()).string());
    const absl::Status status = CompleteSpec(spec_);
    if (status.ok()) return std::move(spec_);
    const std::string message = PublicMessage(status);
    for (const char* end : {" ", "."}) {
      const auto place = places_.find(message.substr(0, message.find(end)));
      if (place != places_.end()) return At(place->second, status);
    }
    return At(path_, status);
  }

 private:
  absl::Status Merge(const YAML::Node& map, const std::string& section, Message& message) {
    std::set<std::string> seen;
    std::string method;
    for (const auto& entry : map) {
      const std::string name = entry.first.IsScalar() ? entry.first.Scalar() : "";
      const std::string place =
          override_.empty() ? fmt::format("{}:{}", path_, entry.first.Mark().line + 1) : override_;
      const FieldDescriptor* field = message.GetDescriptor()->FindFieldByName(name);
      if (field == nullptr) return At(place, UnknownKey(name, *message.GetDescriptor(), section));
      const std::string key = section.empty() ? name : fmt::format("{}.{}", section, name);
      if (!seen.insert(name).second) return BadInput("{}: {} is given twice; keep one", place, key);
      if (field->real_containing_oneof() != nullptr) {
        if (!method.empty()) {
          return BadInput("{}: a job has one method, not {} and {}; keep one", place, method, name);
        }
        method = name;
      }
      places_[key] = place;
      RETURN_IF_ERROR(Set(entry.second, *field, key, message));
    }
    return absl::OkStatus();
  }

  absl::Status Set(const YAML::Node& value, const FieldDescriptor& field, const std::string& key,
                   Message& message) {
    std::string wanted;
    if (IsSection(field)) {
      Message& inner = *message.GetReflection()->MutableMessage(&message, &field);
      if (value.IsMap()) return Merge(value, key, inner);
      if (!value.IsNull()) wanted = "a mapping such as {lambda: 0.1}";
    } else if (value.IsNull()) {
      message.GetReflection()->ClearField(&message, &field);
    } else {
      wanted =
          field.is_repeated() ? SetList(value, field, message) : SetScalar(value, field, message);
    }
    if (wanted.empty()) return absl::OkStatus();
    return BadInput("{}: {} must be {}, not {}", places_[key], key, wanted, Described(value));
  }

  std::string path_;
  std::string override_;  // The --set being read, once the file is done.
  v1::JobSpec spec_;
  std::map<std::string, std::string> places_;
};

absl::StatusOr<std::string> ReadText(const std::string& path) {
  ASSIGN_OR_RETURN(TextSource source, TextSource::Open(path));
  std::string text;
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(more, source.ReadInto(text));
    if (text.size() > kMaxJobFileBytes)
      return BadInput("a job file is at most 1 MiB; is this one?");
  }
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  return WithPlainSpaces(ToUtf8(text));
}

}  // namespace

absl::StatusOr<v1::JobSpec> ReadJobFile(const std::string& path,
                                        std::span<const std::string> overrides) {
  const auto text = ReadText(path);
  if (!text.ok()) return At(path, text.status());
  SpecReader reader(path);
  RETURN_IF_ERROR(reader.ReadText(*text));
  for (const std::string& setting : overrides) RETURN_IF_ERROR(reader.Override(setting));
  return std::move(reader).Finish();
}

}  // namespace netfed
