#ifndef NETFED_CLIENT_FIT_DRAFT_WORDING_H_
#define NETFED_CLIENT_FIT_DRAFT_WORDING_H_

#include <fmt/format.h>

#include <span>
#include <string>
#include <vector>

#include "common/platform/base/notice.h"
#include "common/platform/base/text.h"

namespace netfed {

inline std::string YamlList(std::span<const std::string> texts) {
  std::vector<std::string> quoted;
  for (const std::string& text : texts) quoted.push_back(Quoted(text));
  return fmt::format("[{}]", fmt::join(quoted, ", "));
}

inline Notice HowToName(const std::string& column, const Notice& flag) {
  return Say(
      "name them with {}, or ask the sites' owners to list {} in their policies' `publish_values`",
      flag, Quoted(column));
}

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_WORDING_H_
