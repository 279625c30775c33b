#include "common/io/messages/yaml_settings.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "common/io/table/number.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

void SetValue(const YAML::Node& value, v1::Setting& setting) {
  const bool is_plain = value.Tag() == "?";
  const std::string folded = FoldedName(value.Scalar());
  if (const std::optional<double> number = ParseSignedNumber(value.Scalar()); number && is_plain) {
    setting.set_number(*number);
  } else if (is_plain && (folded == "true" || folded == "false")) {
    setting.set_flag(folded == "true");
  } else {
    setting.set_word(value.Scalar());
  }
}

}  // namespace

absl::Status SetOwnSettings(const YAML::Node& map, v1::JobSpec& spec) {
  // Far more than a job may have, but it keeps aliases from filling the memory.
  constexpr size_t kMostEntries = 1000;
  absl::Status refusal = BadInput(
      "own must be a mapping of names to numbers and short words, such as {{steps: 5, rate: "
      "0.05}}");
  if (map.IsNull()) spec.clear_own();
  if (map.IsNull()) return absl::OkStatus();
  if (!map.IsMap() || map.size() > kMostEntries) return refusal;
  auto& settings = *spec.mutable_own();
  std::set<std::string> given;
  for (const auto& entry : map) {
    const std::string& name = entry.first.Scalar();
    if (!entry.first.IsScalar() || entry.second.IsMap() || entry.second.IsSequence() ||
        std::max(name.size(), entry.second.Scalar().size()) > kMaxNameBytes)
      return refusal;
    if (!given.insert(name).second) return BadInput("own has {} twice; keep one", Quoted(name));
    const auto known = std::ranges::find(settings, name, &v1::Setting::name);
    if (known != settings.end()) settings.erase(known);
    if (entry.second.IsNull()) continue;
    v1::Setting& setting = *settings.Add();
    setting.set_name(name);
    SetValue(entry.second, setting);
  }
  return absl::OkStatus();
}

void EmitSetting(const v1::Setting& setting, YAML::Emitter& out) {
  out << setting.name();
  if (setting.has_word()) {
    out << YAML::DoubleQuoted << setting.word();
  } else {
    out << (setting.has_flag() ? fmt::to_string(setting.flag()) : fmt::to_string(setting.number()));
  }
}

}  // namespace netfed
