#ifndef NETFED_COMMON_PLATFORM_DAEMON_DAEMON_H_
#define NETFED_COMMON_PLATFORM_DAEMON_DAEMON_H_

#include <future>
#include <string>

#include "common/platform/cli/shared_flags.h"
#include "common/platform/http/http_server.h"
#include "common/platform/http/metrics.h"
#include "common/platform/system/file.h"

namespace grpc {
class Service;
}

namespace netfed {

// What the two daemons' processes have in common.
class Daemon {
 public:
  void AddFlagsTo(Command& parent);
  SecurityFlags& security_flags() { return security_flags_; }

  // Starts the log, and says there that the daemon is starting. It comes before all else.
  void StartLogging(const Identity& self);

  // Checks the flags, loads the certificate, locks the state folder and starts the audit log. No
  // other thread may be running. From then on, the process ends within 4 s of SIGINT or SIGTERM.
  absl::Status Begin();

  // Whether the last process on this state folder was told to stop, as opposed to having died.
  bool follows_clean_stop() const { return follows_clean_stop_; }

  // The DaemonService, for the owner's socket.
  grpc::Service* service() const { return service_.get(); }

  // Empty if nothing is to be kept on disk.
  const std::string& state_folder() const { return state_folder_; }
  const Security& security() const { return security_; }

  // If --http was given, serves `pages`, /healthz and /metrics there for as long as the result
  // lives.
  absl::StatusOr<std::unique_ptr<HttpServer>> ServeHttp(
      Pages pages, std::function<void(Metrics&)> add_metrics) const;

  // Logs `news` and prints it on stdout, where a script that started the daemon can wait for it.
  static void Announce(const std::string& news);

  // Returns on SIGINT or SIGTERM.
  void WaitUntilStopped() const;

 private:
  std::string state_folder_;
  bool ephemeral_ = false;
  std::string log_level_ = "info";
  std::string log_format_ = "text";
  std::string http_;
  SecurityFlags security_flags_;
  Security security_;
  Identity self_;
  Descriptor lock_;
  bool follows_clean_stop_ = false;
  std::shared_ptr<grpc::Service> service_;
  std::future<void> stopped_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_DAEMON_DAEMON_H_
