#include "client/local_federation.h"

#include <unistd.h>

#include <csignal>

#include "client/terminal.h"
#include "common/cli/command_line.h"

namespace netfed {
namespace {

sigset_t WatchedSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGINT, SIGTERM, SIGCHLD}) sigaddset(&signals, signal);
  // A blocked signal is delivered even if it is ignored, which would defeat nohup.
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);
  return signals;
}

}  // namespace

LocalFederation::LocalFederation() {
  std::signal(SIGCHLD, SIG_DFL);
  std::signal(SIGPIPE, SIG_IGN);
  const sigset_t signals = WatchedSignals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

absl::StatusOr<std::unique_ptr<LocalFederation>> LocalFederation::Start(
    const std::vector<Site>& sites) {
  std::unique_ptr<LocalFederation> federation(new LocalFederation);
  auto& daemons = federation->daemons_;
  RETURN_IF_ERROR(federation->Add("the registry", "netfed-registry", {"--log-level=off"}, {}));
  const std::optional<std::string> address = daemons[0].second.AwaitLine("listening on ");
  if (!address) return Fault("the registry did not start");
  ASSIGN_OR_RETURN(federation->registry_, Address::Parse(*address));

  for (const Site& site : sites) {
    std::vector<std::string> arguments = site.arguments;
    arguments.insert(arguments.end(), {"--site", site.name, "--registry", *address});
    RETURN_IF_ERROR(federation->Add(site.name, "netfed-node", arguments, site.descriptors));
  }
  for (size_t i = 1; i < daemons.size(); ++i) {
    if (!daemons[i].second.AwaitLine("registered"))
      return Fault("{} did not start", daemons[i].first);
  }
  federation->supervisor_ = std::jthread(&LocalFederation::Supervise, federation.get());
  return federation;
}

absl::Status LocalFederation::Add(const std::string& name, const std::string& program,
                                  std::vector<std::string> arguments,
                                  const std::vector<int>& descriptors) {
  arguments.insert(arguments.end(), {"--listen", "127.0.0.1:0", "--ephemeral", "--insecure"});
  ASSIGN_OR_RETURN(ChildProcess child,
                   ChildProcess::Start(program, std::move(arguments), descriptors));
  daemons_.emplace_back(name, std::move(child));
  return absl::OkStatus();
}

LocalFederation::~LocalFederation() {
  if (supervisor_.joinable()) {
    {
      const std::lock_guard lock(mutex_);
      closing_ = true;
    }
    pthread_kill(supervisor_.native_handle(), SIGCHLD);
    supervisor_.join();
  }
  if (handler_.joinable()) handler_.join();
  EndDaemons();
}

void LocalFederation::OnInterrupt(std::function<void()> handler) {
  const std::lock_guard lock(mutex_);
  on_interrupt_ = std::move(handler);
}

void LocalFederation::Supervise() {
  const sigset_t signals = WatchedSignals();
  for (int signal = 0; sigwait(&signals, &signal) == 0;) {
    const std::lock_guard lock(mutex_);
    if (closing_) return;
    if (signal != SIGCHLD) {
      if (!on_interrupt_) Exit("interrupted");
      handler_ = std::jthread(std::exchange(on_interrupt_, nullptr));
    }
    for (auto& [name, daemon] : daemons_) {
      if (const auto ending = daemon.Ending()) Exit(fmt::format("{} {}", name, *ending));
    }
  }
}

void LocalFederation::EndDaemons() {
  for (auto daemon = daemons_.rbegin(); daemon != daemons_.rend(); ++daemon) daemon->second.Kill();
  daemons_.clear();
}

void LocalFederation::Exit(const std::string& reason) {
  if (isatty(STDERR_FILENO) != 0) std::fputs("\r\033[K", stderr);
  Tell("netfed: " + reason);
  // The main thread would else remark on the loss of the registry.
  close(STDERR_FILENO);
  EndDaemons();
  _exit(kExitFailed);
}

}  // namespace netfed
