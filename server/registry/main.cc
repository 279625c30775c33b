#include <absl/cleanup/cleanup.h>
#include <grpcpp/impl/service_type.h>

#include "common/daemon/daemon.h"
#include "common/rpc/transport.h"
#include "server/registry/registry.h"
#include "server/registry/service/monitor.h"
#include "server/registry/service/services.h"

namespace netfed {
namespace {

struct Flags {
  std::string listen;
  Limits limits;
  Daemon daemon;
};

absl::StatusOr<ExitCode> Run(Flags& flags) {
  flags.daemon.StartLogging({Role::kRegistry});
  ASSIGN_OR_RETURN(const Address address, ParseAddressFlag("--listen", flags.listen));
  RETURN_IF_ERROR(flags.daemon.Begin());
  ASSIGN_OR_RETURN(JobStore store, JobStore::Open(flags.daemon.state_folder()));
  ASSIGN_OR_RETURN(const auto registry, Registry::Open(std::move(store), flags.limits));
  const Security& security = flags.daemon.security();
  const auto pass_on_revocations = [&] {
    registry->SetRevocations({security->revocation_lists(), [security](const std::string& pem) {
                                return security->Admit(pem).status();
                              }});
  };
  const absl::Cleanup stop_passing_on = [&] {
    if (security != nullptr) security->OnNewTrust(nullptr);
  };
  if (security != nullptr) {
    security->OnNewTrust(pass_on_revocations);
    pass_on_revocations();
  }
  const auto clients = MakeClientService(*registry, security);
  const auto sites = MakeSiteService(*registry, security);
  ASSIGN_OR_RETURN(const auto server,
                   Server::Start(address, security, {clients.get(), sites.get()}));
  ASSIGN_OR_RETURN(const auto http,
                   flags.daemon.ServeHttp(DashboardPages(*registry), [&](Metrics& metrics) {
                     AddMetrics(*registry, metrics);
                   }));
  const auto operators = MakeOperatorService(*registry);
  std::optional<OwnerSocket> socket;
  std::unique_ptr<Server> owner;
  if (!flags.daemon.state_folder().empty()) {
    ASSIGN_OR_RETURN(socket, OwnerSocket::In(flags.daemon.state_folder()));
    ASSIGN_OR_RETURN(owner, Server::Start(*socket, {operators.get(), flags.daemon.service()}));
  }
  Daemon::Announce("listening on " + server->address().ToString());
  flags.daemon.WaitUntilStopped();
  registry->Freeze();
  return kExitDone;
}

void Define(Command program) {
  const auto flags = std::make_shared<Flags>();
  program
      .Option("--listen", flags->listen, "HOST:PORT", "Where to take calls from sites and clients")
      .Required()
      .FromEnvironment();
  flags->daemon.AddFlagsTo(program);
  const auto add_limit = [&](const char* name, int64_t& limit, const char* help) {
    program.Option(name, limit, "N", help).Between(1, 4e9).FromEnvironment();
  };
  add_limit("--max-nodes", flags->limits.nodes, "The most nodes in a job's graph");
  add_limit("--max-edges", flags->limits.edges, "The most edges in a job's graph");
  add_limit("--max-jobs", flags->limits.jobs, "The most unfinished jobs");
  add_limit("--max-watchers", flags->limits.watchers, "The most watches at once");
  program.Footer(
      "Example:\n  netfed-registry --listen 0.0.0.0:7400 --state /var/lib/netfed --tls certs/hub");
  program.OnRun([flags] { return Run(*flags); });
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {
  return netfed::RunProgram(argc, argv, "netfed-registry",
                            "The registry of a netfed federation: it knows the sites, hands each "
                            "its part of a job's graph, and tracks jobs. It sees no rows.",
                            netfed::Define);
}
