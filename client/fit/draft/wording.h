#ifndef NETFED_CLIENT_FIT_DRAFT_WORDING_H_
#define NETFED_CLIENT_FIT_DRAFT_WORDING_H_

#include <fmt/format.h>

#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_replace.h"
#include "common/platform/base/text.h"

namespace netfed {

// The flag that sets a key, as it is typed into a shell.
inline std::string SetFlag(const std::string& key, const std::string& value) {
  return fmt::format("--set '{}={}'", key, absl::StrReplaceAll(value, {{"'", "'\\''"}}));
}

inline std::string YamlList(std::span<const std::string> texts) {
  std::vector<std::string> quoted;
  for (const std::string& text : texts) quoted.push_back(Quoted(text));
  return fmt::format("[{}]", fmt::join(quoted, ", "));
}

inline std::string HowToName(const std::string& column, const std::string& flag) {
  return fmt::format(
      "name them with {}, or ask the sites' owners to list {} in their policies' `publish_values`",
      flag, Quoted(column));
}

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_WORDING_H_
