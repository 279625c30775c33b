#ifndef NETFED_COMMON_PLATFORM_BASE_LOG_H_
#define NETFED_COMMON_PLATFORM_BASE_LOG_H_

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <utility>

namespace netfed {

enum class LogLevel { kInfo, kWarning, kError };

// Sends the log to stderr, with any `site` on each line. `level` is info, warning, error or off.
void StartLog(const std::string& site, const std::string& level, bool json);

// While it lives, this thread's lines name the job and the site. Either may be empty.
class LogScope {
 public:
  explicit LogScope(std::string job_id, std::string site_name = "");
  LogScope(const LogScope&) = delete;
  ~LogScope();

  const std::string job;
  const std::string site;

 private:
  const LogScope* outer_;
};

// Writes one line, whatever `message` holds.
void Log(LogLevel level, std::string_view message);

// Whether lines of the lowest level are written.
bool LogsInfo();

template <typename... Args>
void LogInfo(fmt::format_string<Args...> format, Args&&... args) {
  Log(LogLevel::kInfo, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void LogWarning(fmt::format_string<Args...> format, Args&&... args) {
  Log(LogLevel::kWarning, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void LogError(fmt::format_string<Args...> format, Args&&... args) {
  Log(LogLevel::kError, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_LOG_H_
