#ifndef NETFED_COMMON_PLATFORM_BASE_STATUS_H_
#define NETFED_COMMON_PLATFORM_BASE_STATUS_H_

#include <absl/status/status.h>
#include <absl/status/statusor.h>
#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>

#include "common/platform/base/notice.h"

namespace netfed {

// Returns `status` with another message and its fixes. It keeps its code, its private detail and
// its earlier fixes.
absl::Status Reworded(const absl::Status& status, const Notice& message);

// The user's job, data, graph or flags are at fault.
template <typename... Args>
absl::Status BadInput(fmt::format_string<Args...> format, Args&&... args) {
  return Reworded(absl::InvalidArgumentError(""), Say(format, std::forward<Args>(args)...));
}

// Work that had begun broke down.
template <typename... Args>
absl::Status Fault(fmt::format_string<Args...> format, Args&&... args) {
  return absl::InternalError(fmt::format(format, std::forward<Args>(args)...));
}

// Returns `status` with "`where`: " before its message.
absl::Status At(const Notice& where, const absl::Status& status);

// Attaches what only the data's owner may read, such as a cell's text.
absl::Status WithPrivateDetail(absl::Status status, std::string_view detail);

// The message that may leave a site.
std::string PublicMessage(const absl::Status& status);

// The message with its private detail, for the owner's log or terminal.
std::string OwnerMessage(const absl::Status& status);

// The same with its fixes.
Notice OwnerNotice(const absl::Status& status);

// The text of the current `errno`.
std::string ErrnoText();

}  // namespace netfed

#define NETFED_JOIN_INNER(a, b) a##b
#define NETFED_JOIN(a, b) NETFED_JOIN_INNER(a, b)

#define RETURN_IF_ERROR(expression)                                         \
  do {                                                                      \
    if (absl::Status returned_status = (expression); !returned_status.ok()) \
      return returned_status;                                               \
  } while (false)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define NETFED_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                               \
  if (!result.ok()) return std::move(result).status();      \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define ASSIGN_OR_RETURN(target, expression) \
  NETFED_ASSIGN_OR_RETURN(NETFED_JOIN(result_, __LINE__), target, expression)

#endif  // NETFED_COMMON_PLATFORM_BASE_STATUS_H_
