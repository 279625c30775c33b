#include "common/platform/base/log.h"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <nlohmann/json.hpp>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct Settings {
  std::string site;
  bool json = false;
};

Settings& TheSettings() {
  static Settings settings;
  return settings;
}

thread_local const LogScope* current_scope = nullptr;

// The members of a JSON object, without its braces.
std::string JsonMembers(const std::string& site, const std::string& job, std::string_view message) {
  nlohmann::ordered_json entry;
  if (!site.empty()) entry["site"] = site;
  if (!job.empty()) entry["job_id"] = job;
  entry["message"] = message;
  const std::string object =
      entry.dump(-1, ' ', /*ensure_ascii=*/true, nlohmann::json::error_handler_t::replace);
  return object.substr(1, object.size() - 2);
}

}  // namespace

void StartLog(const std::string& site, const std::string& level, bool json) {
  TheSettings() = {site, json};
  auto logger =
      std::make_shared<spdlog::logger>("", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
  logger->set_pattern(json ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})"
                           : "%Y-%m-%dT%H:%M:%S.%eZ %^%-7l%$ %v",
                      spdlog::pattern_time_type::utc);
  logger->set_level(spdlog::level::from_str(level));
  spdlog::set_default_logger(std::move(logger));
}

bool LogsInfo() { return spdlog::should_log(spdlog::level::info); }

LogScope::LogScope(std::string job_id, std::string site_name)
    : job(std::move(job_id)),
      site(std::move(site_name)),
      outer_(std::exchange(current_scope, this)) {}

LogScope::~LogScope() { current_scope = outer_; }

void Log(LogLevel level, std::string_view message) {
  const auto severity = level == LogLevel::kInfo      ? spdlog::level::info
                        : level == LogLevel::kWarning ? spdlog::level::warn
                                                      : spdlog::level::err;
  const std::string job = current_scope == nullptr ? "" : current_scope->job;
  const std::string site = current_scope == nullptr || current_scope->site.empty()
                               ? TheSettings().site
                               : current_scope->site;
  const std::string line =
      TheSettings().json
          ? JsonMembers(site, job, message)
          : Printable(fmt::format("{}{}{}", site.empty() ? "" : "site " + site + ": ",
                                  job.empty() ? "" : "job " + job + ": ", message));
  spdlog::default_logger_raw()->log(severity, line);
}

}  // namespace netfed
