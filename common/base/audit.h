#ifndef NETFED_COMMON_BASE_AUDIT_H_
#define NETFED_COMMON_BASE_AUDIT_H_

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "common/base/status.h"

namespace netfed {

// Makes Audit append to the file. Until then it does nothing. Call it before any thread starts.
absl::Status StartAudit(const std::string& path);

// A value that is JSON already.
struct JsonText {
  std::string text;
};
using AuditValue = std::variant<std::string, int64_t, std::vector<std::string>, JsonText>;

// Writes one line of JSON: the time, the event and the fields.
void Audit(std::string_view event,
           std::initializer_list<std::pair<const char*, AuditValue>> fields);

}  // namespace netfed

#endif  // NETFED_COMMON_BASE_AUDIT_H_
