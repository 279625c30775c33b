#ifndef NETFED_COMMON_PLATFORM_SYSTEM_STAGED_FOLDER_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_STAGED_FOLDER_H_

#include <functional>
#include <span>
#include <string>

#include "common/platform/base/status.h"

namespace netfed {

// Has `write` fill a draft folder, and then moves its files into `folder`, in place of those with
// the same names and of the `outdated` ones. After a failure the folder is as it was. Even after a
// crash it has no new file beside an old one.
absl::Status ReplaceFiles(const std::string& folder, std::span<const std::string> outdated,
                          const std::function<absl::Status(const std::string& draft)>& write);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_STAGED_FOLDER_H_
