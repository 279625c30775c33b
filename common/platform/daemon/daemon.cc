#include "common/platform/daemon/daemon.h"

#include <malloc.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <thread>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/base/version.h"
#include "common/platform/system/audit.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {
namespace {

constexpr unsigned kGraceSeconds = 4;

sigset_t StopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  return signals;
}

// Marks the state folder as cleanly left. The daemon may be anywhere, even still starting.
void AwaitStopSignal(const std::string& mark, std::promise<void> stopped) {
  const sigset_t signals = StopSignals();
  int signal = 0;
  sigwait(&signals, &signal);
  // Nothing stored is ever half-written, so a job that is slow to notice need not be waited for.
  std::signal(SIGALRM, [](int) { _exit(0); });
  alarm(kGraceSeconds);
  LogInfo("stopping");
  if (!mark.empty()) WriteFile(mark, "", /*durable=*/true).IgnoreError();
  stopped.set_value();
}

class HealthService final : public v1::DaemonService::Service {
 public:
  explicit HealthService(std::string state_folder) : state_folder_(std::move(state_folder)) {}

  grpc::Status GetHealth(grpc::ServerContext* /*context*/, const v1::GetHealthRequest* /*request*/,
                         v1::GetHealthResponse* response) override {
    if (const absl::Status room = ProbeDisk(state_folder_); !room.ok()) {
      response->set_fault(
          fmt::format("it cannot write to the disk of its state folder: {}; make room there",
                      PublicMessage(room)));
    }
    return grpc::Status::OK;
  }

 private:
  std::string state_folder_;
};

}  // namespace

void Daemon::AddFlagsTo(Command& parent) {
  Command command = parent.Under("State, certificates and monitoring");
  command.Option("--state", state_folder_, "DIR", "The folder that holds this daemon's state")
      .FromEnvironment();
  command.Switch("--ephemeral", ephemeral_, "Keep state in memory only, instead of --state")
      .FromEnvironment();
  security_flags_.AddTo(command);
  command
      .Option("--log-level", log_level_, "LEVEL",
              "What to log: `info`, `warning`, `error` or `off`")
      .OneOf({"info", "warning", "error", "off"})
      .FromEnvironment();
  command
      .Option("--log-format", log_format_, "FORMAT",
              "How to log: as `text`, or as a line of `json` for each message")
      .OneOf({"text", "json"})
      .FromEnvironment();
  command
      .Option("--http", http_, "HOST:PORT",
              "Where to serve /metrics, /healthz and a registry's dashboard. It asks for no "
              "certificate")
      .FromEnvironment();
}

void Daemon::StartLogging(const Identity& self) {
  self_ = self;
  StartLog(self.name, log_level_, log_format_ == "json");
  LogInfo("starting, version {}", Version());
}

absl::Status Daemon::Begin() {
  if (ephemeral_ != state_folder_.empty()) {
    return BadInput("give either --state DIR, or --ephemeral to keep nothing on disk");
  }
  const sigset_t signals = StopSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // Large messages are then served from the heap, instead of being mapped afresh every round.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  umask(S_IRWXG | S_IRWXO);
  // A live stream holds every table of a folder open.
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
  }
  ASSIGN_OR_RETURN(security_,
                   security_flags_.Load(ephemeral_ ? "" : state_folder_ + "/renewed.pem"));
  if (security_ != nullptr && !self_.Covers(security_->own().identity)) {
    return BadInput(
        "--tls or NETFED_TLS: the certificate is that of {}, but this is {}; give it its own",
        security_->own().identity.ToString(), self_.ToString());
  }
  const std::string stop_mark = ephemeral_ ? "" : state_folder_ + "/stopped";
  if (!ephemeral_) {
    const std::jthread notice = LogIfSlow("the state folder " + state_folder_);
    ASSIGN_OR_RETURN(lock_, LockStateFolder(state_folder_));
    RETURN_IF_ERROR(StartAudit(state_folder_ + "/audit.jsonl"));
    follows_clean_stop_ = unlink(stop_mark.c_str()) == 0;
    service_ = std::make_shared<HealthService>(state_folder_);
  }
  std::promise<void> stopped;
  stopped_ = stopped.get_future();
  std::thread(AwaitStopSignal, stop_mark, std::move(stopped)).detach();
  if (security_ != nullptr) security_->KeepFresh(self_);
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<HttpServer>> Daemon::ServeHttp(
    Pages pages, std::function<void(Metrics&)> add_metrics) const {
  if (http_.empty()) return nullptr;
  ASSIGN_OR_RETURN(const Address address, ParseAddressFlag("--http", http_));
  pages["/healthz"] = [](const std::string&) { return Page{"ok\n"}; };
  pages["/metrics"] = [security = security_, folder = state_folder_,
                       add_metrics = std::move(add_metrics)](const std::string&) {
    Metrics metrics;
    metrics.Add("netfed_build_info", "The daemon's version.", 1, {{"version", Version()}});
    if (security != nullptr) {
      metrics.Add("netfed_certificate_expiry_timestamp_seconds", "When its certificate ends.",
                  static_cast<double>(security->own().expiry));
    }
    if (!folder.empty()) {
      metrics.Add("netfed_state_writable", "Whether its state folder has room for a write.",
                  ProbeDisk(folder).ok() ? 1 : 0);
    }
    add_metrics(metrics);
    return Page{metrics.Text(), "text/plain; version=0.0.4; charset=utf-8"};
  };
  ASSIGN_OR_RETURN(std::unique_ptr<HttpServer> server,
                   HttpServer::Start(address, std::move(pages)));
  Announce("serving http://" + server->address().ToString());
  return server;
}

void Daemon::Announce(const std::string& news) {
  Log(LogLevel::kInfo, news);
  if (isatty(STDOUT_FILENO) != 0) return;
  std::puts(news.c_str());
  std::fflush(stdout);
}

void Daemon::WaitUntilStopped() const {
  while (stopped_.wait_for(std::chrono::seconds(1)) != std::future_status::ready) CatchUpAudit();
  CatchUpAudit();
}

}  // namespace netfed
