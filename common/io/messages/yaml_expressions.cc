#include "common/io/messages/yaml_expressions.h"

#include <algorithm>
#include <array>
#include <set>

#include "common/io/messages/expression_limit.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Far more than a job may have, but it keeps aliases from filling the memory.
constexpr size_t kMostTexts = 1000;

bool IsShortText(const YAML::Node& value) {
  return value.IsScalar() && value.Scalar().size() <= kMostExpressionBytes;
}

absl::Status RefuseTexts(const std::string& key, const char* form) {
  return BadInput("{} must be {}, with at most {} bytes in each", key, form, kMostExpressionBytes);
}

absl::Status SetTexts(const YAML::Node& value, const std::string& key,
                      google::protobuf::RepeatedPtrField<std::string>& texts) {
  texts.Clear();
  if (value.IsNull()) return absl::OkStatus();
  std::vector<YAML::Node> items = {value};
  if (value.IsSequence()) items = std::vector<YAML::Node>(value.begin(), value.end());
  if (items.size() > kMostTexts || !std::ranges::all_of(items, IsShortText))
    return RefuseTexts(key, key == "where" ? "a condition such as `age >= 18`, or a list of them"
                                           : "a column, or a list of them");
  for (const YAML::Node& item : items) texts.Add(std::string(Trim(item.Scalar())));
  return absl::OkStatus();
}

absl::Status SetDerived(const YAML::Node& map, v1::JobSpec& spec) {
  constexpr char kForm[] = "a mapping of names to expressions, such as `bmi: weight / height^2`";
  if (map.IsNull()) spec.clear_derive();
  if (map.IsNull()) return absl::OkStatus();
  if (!map.IsMap() || map.size() > kMostTexts) return RefuseTexts("derive", kForm);
  std::set<std::string> given;
  for (const auto& entry : map) {
    if (!IsShortText(entry.first) || !IsShortText(entry.second))
      return RefuseTexts("derive", kForm);
    const std::string& name = entry.first.Scalar();
    if (!given.insert(FoldedName(name)).second)
      return BadInput("derive has {} twice; rename one", Quoted(name));
    auto& all = *spec.mutable_derive();
    const auto known = std::ranges::find(
        all, FoldedName(name), [](const v1::Derived& other) { return FoldedName(other.name()); });
    v1::Derived& derived = known == all.end() ? *all.Add() : *known;
    derived.set_name(name);
    derived.set_expression(std::string(Trim(entry.second.Scalar())));
  }
  return absl::OkStatus();
}

absl::Status SetErrors(const YAML::Node& value, v1::JobSpec& spec) {
  spec.clear_errors();
  const std::string word = value.IsScalar() ? FoldedName(value.Scalar()) : "";
  if (value.IsNull() || word == "model") return absl::OkStatus();
  spec.mutable_errors()->set_kind(v1::ERROR_KIND_ROBUST);
  if (word == "robust") return absl::OkStatus();
  const YAML::Node cluster = value.IsMap() && value.size() == 1 ? value["cluster"] : YAML::Node();
  if (!cluster || !IsShortText(cluster) || cluster.Scalar().empty())
    return BadInput("errors must be model, robust, or a mapping such as {{cluster: patient}}");
  spec.mutable_errors()->set_cluster(cluster.Scalar());
  return absl::OkStatus();
}

}  // namespace

absl::Status RefuseSplitExpression(const YAML::Node& container) {
  if (container.Style() != YAML::EmitterStyle::Flow) return absl::OkStatus();
  size_t left = container.size();
  for (const auto& entry : container) {
    const YAML::Node value = container.IsMap() ? entry.second : YAML::Node(entry);
    // A value in quotes has another tag.
    if (--left == 0 || !value.IsScalar() || value.Tag() != "?" ||
        std::ranges::count(value.Scalar(), '(') <= std::ranges::count(value.Scalar(), ')'))
      continue;
    return BadInput(
        "within braces or square brackets, YAML ends a value at each comma, here after {}; put the "
        "whole expression in quotes, or on a line of its own",
        Quoted(value.Scalar()));
  }
  return absl::OkStatus();
}

bool IsKeyOfExpressions(const google::protobuf::FieldDescriptor& field) {
  return field.containing_type() == v1::JobSpec::descriptor() &&
         std::ranges::count(std::array{"where", "derive", "strata", "time", "errors"},
                            field.name()) > 0;
}

absl::Status SetKeyOfExpressions(const YAML::Node& value, const std::string& key,
                                 v1::JobSpec& spec) {
  if (key == "errors") return SetErrors(value, spec);
  if (key == "strata") return SetTexts(value, key, *spec.mutable_strata());
  if (key == "time") return SetTexts(value, key, *spec.mutable_time());
  RETURN_IF_ERROR(At(key, RefuseSplitExpression(value)));
  return key == "where" ? SetTexts(value, key, *spec.mutable_where()) : SetDerived(value, spec);
}

}  // namespace netfed
