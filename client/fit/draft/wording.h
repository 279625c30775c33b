#ifndef NETFED_CLIENT_FIT_DRAFT_WORDING_H_
#define NETFED_CLIENT_FIT_DRAFT_WORDING_H_

#include <fmt/format.h>

#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_replace.h"
#include "common/platform/base/text.h"

namespace netfed {

inline int64_t Percentage(int64_t part, int64_t whole) {
  return (200 * part + whole) / (2 * whole);
}

// The flag that sets a key, as it is typed into a shell.
inline std::string SetFlag(const std::string& key, const std::string& value) {
  return fmt::format("--set '{}={}'", key, absl::StrReplaceAll(value, {{"'", "'\\''"}}));
}

inline std::string YamlList(std::span<const std::string> texts) {
  std::vector<std::string> quoted;
  for (const std::string& text : texts) quoted.push_back(Quoted(text));
  return fmt::format("[{}]", fmt::join(quoted, ", "));
}

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_WORDING_H_
