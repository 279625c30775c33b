#include "common/cli/daemon.h"

#include <malloc.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "common/base/audit.h"
#include "common/base/log.h"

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

}  // namespace

void Daemon::AddFlagsTo(Command& command) {
  command.Option("--state", state_folder_, "DIR", "The folder that holds this daemon's state")
      .FromEnvironment();
  command.Switch("--ephemeral", ephemeral_, "Keep state in memory only, instead of --state")
      .FromEnvironment();
  security_flags_.AddTo(command);
  command.Option("--log-level", log_level_, "LEVEL", "What to log: info, warning, error or off")
      .OneOf({"info", "warning", "error", "off"})
      .FromEnvironment();
  command.Option("--log-format", log_format_, "FORMAT", "text, or json for one object a line")
      .OneOf({"text", "json"})
      .FromEnvironment();
  command
      .Option("--http", http_, "HOST:PORT",
              "Where to serve /metrics, /healthz and a registry's dashboard, open to all")
      .FromEnvironment();
}

absl::Status Daemon::Begin(const Identity& self) {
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
  StartLog(self.name, log_level_, log_format_ == "json");

  ASSIGN_OR_RETURN(security_, security_flags_.Load());
  if (security_ != nullptr && !self.Covers(security_->own().identity)) {
    return BadInput(
        "--tls or NETFED_TLS: the certificate is that of {}, but this is {}; give it its own",
        security_->own().identity.ToString(), self.ToString());
  }
  if (!ephemeral_) {
    ASSIGN_OR_RETURN(lock_, LockStateFolder(state_folder_));
    RETURN_IF_ERROR(StartAudit(state_folder_ + "/audit.jsonl"));
  }
  if (security_ != nullptr) security_->KeepFresh();
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<HttpServer>> Daemon::ServeHttp(
    Pages pages, std::function<void(Metrics&)> add_metrics) const {
  if (http_.empty()) return nullptr;
  ASSIGN_OR_RETURN(const Address address, ParseAddressFlag("--http", http_));
  pages["/healthz"] = [](const std::string&) { return Page{"ok\n"}; };
  pages["/metrics"] = [security = security_,
                       add_metrics = std::move(add_metrics)](const std::string&) {
    Metrics metrics;
    metrics.Add("netfed_build_info", "The daemon's version.", 1, {{"version", Version()}});
    if (security != nullptr) {
      metrics.Add("netfed_certificate_expiry_timestamp_seconds", "When its certificate ends.",
                  static_cast<double>(security->own().expiry));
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

void Daemon::WaitUntilStopped() {
  const sigset_t signals = StopSignals();
  int signal = 0;
  sigwait(&signals, &signal);
  LogInfo("stopping");
  // Nothing stored is ever half-written, so a job that is slow to notice need not be waited for.
  std::signal(SIGALRM, [](int) { _exit(0); });
  alarm(kGraceSeconds);
}

}  // namespace netfed
