#include "client/local/local_federation.h"

#include <unistd.h>

#include <csignal>

#include "client/terminal/terminal.h"
#include "common/platform/cli/command_line.h"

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
  ASSIGN_OR_RETURN(federation->authority_, Authority::Create());
  RETURN_IF_ERROR(
      federation->Add({Role::kRegistry, "registry"},
                      {"--log-level=off", "--max-nodes=4000000000", "--max-edges=4000000000"}, {}));
  ASSIGN_OR_RETURN(const int own, federation->CredentialsOf({Role::kSubmitter, "local"}));
  ASSIGN_OR_RETURN(federation->security_, Credentials::Load(PathOfDescriptor(own)));
  // One person owns all the data, so there is no one to hide a small node's rows from.
  ASSIGN_OR_RETURN(const int policy, federation->InMemoryFile(
                                         "{min_rows: 0, missing_values: ['*'], export_node_scores: "
                                         "true, expressions: allow, findings: report}"));
  const std::optional<std::string> address = daemons[0].second.AwaitLine("listening on ");
  if (!address) return Fault("the registry did not start");
  ASSIGN_OR_RETURN(federation->registry_, Address::Parse(*address));

  for (const Site& site : sites) {
    std::vector<std::string> arguments = site.arguments;
    arguments.insert(arguments.end(), {"--site", site.name, "--registry", *address, "--policy",
                                       PathOfDescriptor(policy)});
    std::vector<int> descriptors = site.descriptors;
    descriptors.push_back(policy);
    RETURN_IF_ERROR(federation->Add({Role::kSite, site.name}, arguments, descriptors));
  }
  for (size_t i = 1; i < daemons.size(); ++i) {
    if (!daemons[i].second.AwaitLine("registered"))
      return Fault("{} did not start", daemons[i].first);
  }
  federation->supervisor_ = std::jthread(&LocalFederation::Supervise, federation.get());
  return federation;
}

absl::StatusOr<int> LocalFederation::InMemoryFile(const std::string& text) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::CreateInMemory());
  file.Write(text);
  RETURN_IF_ERROR(file.Commit());
  return files_.emplace_back(std::move(file)).descriptor();
}

absl::StatusOr<int> LocalFederation::CredentialsOf(const Identity& identity) {
  const std::string key = NewKey();
  ASSIGN_OR_RETURN(const std::string request, NewRequest(key, identity));
  ASSIGN_OR_RETURN(const std::string certificate,
                   authority_.Sign(request, identity, {.seconds = 3650 * kSecondsOfDay}));
  return InMemoryFile(certificate + authority_.certificate + key);
}

absl::Status LocalFederation::Add(const Identity& identity, std::vector<std::string> arguments,
                                  std::vector<int> descriptors) {
  ASSIGN_OR_RETURN(descriptors.emplace_back(), CredentialsOf(identity));
  arguments.insert(arguments.end(), {"--listen", "127.0.0.1:0", "--ephemeral", "--tls",
                                     PathOfDescriptor(descriptors.back())});
  const bool is_site = identity.role == Role::kSite;
  ASSIGN_OR_RETURN(ChildProcess child,
                   ChildProcess::Start(is_site ? "netfed-node" : "netfed-registry",
                                       std::move(arguments), descriptors));
  daemons_.emplace_back(is_site ? identity.name : "the registry", std::move(child));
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
  // The registry goes last, or the sites would remark on its loss.
  std::for_each(daemons_.rbegin(), daemons_.rend(),
                [](const auto& daemon) { daemon.second.Kill(); });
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
