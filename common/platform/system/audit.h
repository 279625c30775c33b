#ifndef NETFED_COMMON_PLATFORM_SYSTEM_AUDIT_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_AUDIT_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// A daemon's audit log: one line of JSON for each event, with its time and fields. A line is
// written whole or not at all. Safe for any thread.

// Makes the functions below append to the file. Until then they do nothing. Call it before any
// thread starts.
absl::Status StartAudit(const std::string& path);

// A value that is JSON already.
struct JsonText {
  std::string text;
};
using AuditValue = std::variant<std::string, int64_t, std::vector<std::string>, JsonText>;
using AuditFields = std::vector<std::pair<const char*, AuditValue>>;

// Records what has happened. A line that cannot be written now is written once there is room.
void Audit(std::string_view event, const AuditFields& fields);

// Records what is about to leave the daemon. The line is on disk if this succeeds. If it fails,
// nothing may leave but its message.
absl::Status AuditBeforeSending(std::string_view event, const AuditFields& fields);

// Records a refusal, of which `caller` can cause any number. So that no caller can fill the disk,
// repeats are recorded only now and then, with their `count` so far. True if this one was recorded.
bool AuditRefusal(std::string_view event, const std::string& caller, AuditFields fields);

// Writes the lines that are waiting for room.
void CatchUpAudit();

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_AUDIT_H_
