#include "common/base/audit.h"

#include <absl/time/clock.h>
#include <fcntl.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "common/base/file.h"
#include "common/base/log.h"

namespace netfed {
namespace {

std::string& AuditPath() {
  static std::string path;
  return path;
}

// The file is opened for each line, so that it can be rotated at any time.
Descriptor OpenAudit() {
  return Descriptor(open(AuditPath().c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600));
}

template <typename T>
nlohmann::ordered_json AsJson(const T& value) {
  return value;
}
nlohmann::ordered_json AsJson(const JsonText& value) {
  return nlohmann::ordered_json::parse(value.text, nullptr, /*allow_exceptions=*/false);
}

}  // namespace

absl::Status StartAudit(const std::string& path) {
  AuditPath() = path;
  return OpenAudit().valid() ? absl::OkStatus()
                             : BadInput("cannot write {}: {}", path, ErrnoText());
}

void Audit(std::string_view event,
           std::initializer_list<std::pair<const char*, AuditValue>> fields) {
  if (AuditPath().empty()) return;
  nlohmann::ordered_json entry = {
      {"version", 1},
      {"time", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone())},
      {"event", event}};
  for (const auto& field : fields)
    std::visit([&](const auto& value) { entry[field.first] = AsJson(value); }, field.second);
  const std::string line =
      entry.dump(-1, ' ', /*ensure_ascii=*/true, nlohmann::json::error_handler_t::replace) + "\n";
  if (write(OpenAudit().get(), line.data(), line.size()) != std::ssize(line)) {
    LogError("cannot write to {}: {}; the entry was {}", AuditPath(), ErrnoText(), line);
  }
}

}  // namespace netfed
