#include "common/platform/system/audit.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <deque>
#include <map>
#include <mutex>
#include <nlohmann/json.hpp>

#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

constexpr size_t kMostWaitingBytes = 16 << 20;
constexpr size_t kMostCallers = 1000;
constexpr size_t kMostKindsOfRefusal = 30;  // For one caller.

struct Repeats {
  int64_t count = 0;
  int64_t next_count = 1;  // That is to be recorded.
  Time next_time;
};

struct AuditLog {
  std::string path;
  std::mutex mutex;
  std::deque<std::string> waiting;
  size_t waiting_bytes = 0;
  std::map<std::string, std::map<size_t, Repeats>> refusals;  // By caller and by hash of the text.
};

AuditLog& TheLog() {
  static auto& log = *new AuditLog;
  return log;
}

template <typename T>
nlohmann::ordered_json AsJson(const T& value) {
  return value;
}
nlohmann::ordered_json AsJson(const JsonText& value) {
  return nlohmann::ordered_json::parse(value.text, nullptr, /*allow_exceptions=*/false);
}

std::string LineOf(std::string_view event, const AuditFields& fields, absl::Time time) {
  nlohmann::ordered_json entry = {
      {"version", 1},
      {"time", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", time, absl::UTCTimeZone())},
      {"event", event}};
  for (const auto& field : fields)
    std::visit([&](const auto& value) { entry[field.first] = AsJson(value); }, field.second);
  return entry.dump(-1, ' ', /*ensure_ascii=*/true, nlohmann::json::error_handler_t::replace) +
         "\n";
}

// The file is opened for each line, so that it can be rotated at any time. An error's message is
// the system's reason.
absl::Status AppendLine(const std::string& path, std::string line, bool durable) {
  const Descriptor file(open(path.c_str(), O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0600));
  struct stat before {};
  if (!file.valid() || fstat(file.get(), &before) != 0) return Fault("{}", ErrnoText());
  // A line that a power cut has torn must not spoil the next.
  if (char last = 0; pread(file.get(), &last, 1, before.st_size - 1) == 1 && last != '\n')
    line.insert(line.begin(), '\n');
  std::string_view rest = line;
  for (ssize_t written = 0; !rest.empty() && (written >= 0 || errno == EINTR);) {
    written = write(file.get(), rest.data(), rest.size());
    if (written > 0) rest.remove_prefix(written);
  }
  // The log may be a pipe or a device, which has nothing to sync.
  if (rest.empty() && (!durable || fdatasync(file.get()) == 0 || errno == EINVAL))
    return absl::OkStatus();
  absl::Status failure = Fault("{}", ErrnoText());
  if (rest.size() < line.size() && ftruncate(file.get(), before.st_size) != 0)
    LogError("cannot take a torn line out of {}: {}", path, ErrnoText());
  return failure;
}

absl::Status WriteWaitingLines(AuditLog& log) {
  for (; !log.waiting.empty(); log.waiting.pop_front()) {
    RETURN_IF_ERROR(AppendLine(log.path, log.waiting.front(), /*durable=*/false));
    log.waiting_bytes -= log.waiting.front().size();
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status StartAudit(const std::string& path) {
  TheLog().path = path;
  if (Descriptor(open(path.c_str(), O_RDWR | O_APPEND | O_CREAT | O_CLOEXEC, 0600)).valid())
    return absl::OkStatus();
  const bool is_full = errno == ENOSPC || errno == EDQUOT;
  const std::string message = fmt::format("cannot write {}: {}", path, ErrnoText());
  return is_full ? Fault("{}", message) : BadInput("{}", message);
}

void Audit(std::string_view event, const AuditFields& fields) {
  AuditLog& log = TheLog();
  if (log.path.empty()) return;
  const std::string line = LineOf(event, fields, absl::Now());
  const std::lock_guard lock(log.mutex);
  absl::Status written = WriteWaitingLines(log);
  if (written.ok()) written = AppendLine(log.path, line, /*durable=*/false);
  if (written.ok()) return;
  LogError("cannot write to {}: {}; the entry was {}", log.path, PublicMessage(written), line);
  if (log.waiting_bytes + line.size() <= kMostWaitingBytes)
    log.waiting_bytes += log.waiting.emplace_back(line).size();
}

absl::Status AuditBeforeSending(std::string_view event, const AuditFields& fields) {
  AuditLog& log = TheLog();
  if (log.path.empty()) return absl::OkStatus();
  const std::string line = LineOf(event, fields, absl::Now());
  const std::lock_guard lock(log.mutex);
  absl::Status written = WriteWaitingLines(log);
  if (written.ok()) written = AppendLine(log.path, line, /*durable=*/true);
  if (written.ok()) return written;
  return Fault("cannot store its audit log: {}; make room on the disk of its state folder",
               PublicMessage(written));
}

bool AuditRefusal(std::string_view event, const std::string& caller, AuditFields fields) {
  AuditLog& log = TheLog();
  const size_t kind = std::hash<std::string>()(LineOf(event, fields, absl::UnixEpoch()));
  {
    const std::lock_guard lock(log.mutex);
    // Beyond the limits, all further callers count as one, and so do all further kinds of refusal.
    auto& kinds =
        log.refusals[log.refusals.size() < kMostCallers || log.refusals.contains(caller) ? caller
                                                                                         : ""];
    Repeats& repeats = kinds[kinds.size() < kMostKindsOfRefusal || kinds.contains(kind) ? kind : 0];
    if (++repeats.count < repeats.next_count && Now() < repeats.next_time) return false;
    if (repeats.count == repeats.next_count) repeats.next_count *= 10;
    repeats.next_time = Now() + std::chrono::hours(24);
    fields.emplace_back("count", repeats.count);
  }
  Audit(event, fields);
  return true;
}

void CatchUpAudit() {
  AuditLog& log = TheLog();
  const std::lock_guard lock(log.mutex);
  WriteWaitingLines(log).IgnoreError();
}

}  // namespace netfed
