#ifndef NETFED_COMMON_DISCLOSURE_GUARD_REFUSAL_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_REFUSAL_H_

#include <string_view>

#include "common/platform/base/status.h"

namespace netfed {

// A site's answer to a job that a rule of its owner's forbids.
template <typename... Args>
absl::Status RefuseByPolicy(std::string_view rule, fmt::format_string<Args...> format,
                            Args&&... args) {
  return absl::PermissionDeniedError(fmt::format("its policy's rule `{}` refuses the job: {}", rule,
                                                 fmt::format(format, std::forward<Args>(args)...)));
}

// Whether a message that a site has sent is such an answer.
inline bool IsRefusalByPolicy(std::string_view message) {
  return message.find("its policy's rule `") != std::string_view::npos;
}

inline absl::Status RefuseUnhiddenModels() {
  return RefuseByPolicy("export_models",
                        "among fewer than three sites with rows, multilevel's totals would give "
                        "its models away; let more sites take part");
}

inline absl::Status RefuseFewerSitesThanApproved() {
  return RefuseByPolicy("approval",
                        "its owner approved it for three sites or more, but fewer bring rows; list "
                        "only those in the job's `sites`, and submit it again");
}

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_REFUSAL_H_
