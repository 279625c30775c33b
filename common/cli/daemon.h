#ifndef NETFED_COMMON_CLI_DAEMON_H_
#define NETFED_COMMON_CLI_DAEMON_H_

#include <string>

#include "common/base/file.h"
#include "common/cli/shared_flags.h"
#include "common/http/http_server.h"
#include "common/http/metrics.h"

namespace netfed {

// What the two daemons' processes have in common.
class Daemon {
 public:
  void AddFlagsTo(Command& command);

  // Checks the flags, locks the state folder and starts the logs. Call it before any thread starts.
  absl::Status Begin(const Identity& self);

  // Empty if nothing is to be kept on disk.
  const std::string& state_folder() const { return state_folder_; }
  const Security& security() const { return security_; }

  // If --http was given, serves `pages`, /healthz and /metrics there for as long as the result
  // lives.
  absl::StatusOr<std::unique_ptr<HttpServer>> ServeHttp(
      Pages pages, std::function<void(Metrics&)> add_metrics) const;

  // Logs `news` and prints it on stdout, where a script that started the daemon can wait for it.
  static void Announce(const std::string& news);

  // Returns on SIGINT or SIGTERM. The process then has 4 s to end by itself.
  static void WaitUntilStopped();

 private:
  std::string state_folder_;
  bool ephemeral_ = false;
  std::string log_level_ = "info";
  std::string log_format_ = "text";
  std::string http_;
  SecurityFlags security_flags_;
  Security security_;
  Descriptor lock_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_CLI_DAEMON_H_
