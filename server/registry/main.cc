#include <malloc.h>

#include <absl/cleanup/cleanup.h>
#include <grpcpp/impl/service_type.h>

#include <cmath>

#include "common/platform/daemon/daemon.h"
#include "common/platform/rpc/transport.h"
#include "server/registry/core/registry.h"
#include "server/registry/join/registrar.h"
#include "server/registry/service/monitor.h"
#include "server/registry/service/services.h"

namespace netfed {
namespace {

struct Flags {
  std::string listen;
  std::string authority;
  double certificate_days = 365;
  Limits limits;
  Daemon daemon;
};

// Null without --authority.
absl::StatusOr<std::unique_ptr<Registrar>> OpenRegistrar(Flags& flags) {
  if (flags.authority.empty()) return nullptr;
  if (flags.daemon.state_folder().empty())
    return BadInput("--authority needs --state DIR, where `netfed invite` finds the registry");
  RETURN_IF_ERROR(flags.daemon.security_flags().Supply("--authority", flags.authority));
  auto registrar =
      Registrar::Open(flags.authority, std::llround(flags.certificate_days * kSecondsOfDay));
  if (!registrar.ok()) return At("--authority", registrar.status());
  return registrar;
}

absl::StatusOr<ExitCode> Run(Flags& flags) {
  // A round is decided on the thread of whichever site reports last. With a heap for each thread,
  // each would come to keep the memory that this takes.
  mallopt(M_ARENA_MAX, 1);
  flags.daemon.StartLogging({Role::kRegistry});
  ASSIGN_OR_RETURN(const Address address, ParseAddressFlag("--listen", flags.listen));
  ASSIGN_OR_RETURN(const auto registrar, OpenRegistrar(flags));
  RETURN_IF_ERROR(flags.daemon.Begin());
  ASSIGN_OR_RETURN(JobStore store, JobStore::Open(flags.daemon.state_folder()));
  ASSIGN_OR_RETURN(const auto registry, Registry::Open(std::move(store), flags.limits));
  const Security& security = flags.daemon.security();
  const auto pass_on_revocations = [&] {
    const auto check = [security](const std::string& pem) { return security->Admit(pem).status(); };
    registry->SetRevocations({security->revocation_lists(), check, [check](const std::string& pem) {
                                return IsRevocation(check(pem));
                              }});
  };
  const absl::Cleanup stop_passing_on = [&] {
    if (security != nullptr) security->OnNewTrust(nullptr);
  };
  if (security != nullptr) {
    security->OnNewTrust(pass_on_revocations);
    pass_on_revocations();
  }
  if (registrar != nullptr) {
    registrar->Start(security);
    registry->NoteAuthority();
  }
  const auto joiners = MakeJoinService(registrar.get());
  const auto clients = MakeClientService(*registry, security);
  const auto sites = MakeSiteService(*registry, security);
  ASSIGN_OR_RETURN(
      const auto server,
      Server::Start(address, security, {clients.get(), sites.get(), joiners.get()},
                    {.admits_guests = registrar != nullptr, .has_small_buffers = true}));
  ASSIGN_OR_RETURN(const auto http,
                   flags.daemon.ServeHttp(DashboardPages(*registry), [&](Metrics& metrics) {
                     AddMetrics(*registry, metrics);
                   }));
  const auto operators = MakeOperatorService(*registry, registrar.get());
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
  Flags& flags = program.Runs(Run);
  program
      .Option("--listen", flags.listen, "HOST:PORT", "Where to take calls from sites and clients")
      .Required()
      .FromEnvironment();
  flags.daemon.AddFlagsTo(program);
  program
      .Option("--authority", flags.authority, "DIR",
              "In place of --tls: keep a certificate authority in this folder, and sign for those "
              "whom `netfed invite` invites")
      .FromEnvironment();
  program
      .Option("--certificate-days", flags.certificate_days, "N",
              "How many days those certificates are valid for. They renew themselves")
      .Between(0.0001, 7300)
      .FromEnvironment();
  const auto add_limit = [&](const char* name, int64_t& limit, const char* help) {
    program.Option(name, limit, "N", help).Between(1, 4e9).FromEnvironment();
  };
  add_limit("--max-nodes", flags.limits.nodes, "The most nodes in a job's graph");
  add_limit("--max-edges", flags.limits.edges, "The most edges in a job's graph");
  add_limit("--max-jobs", flags.limits.jobs, "The most unfinished jobs");
  add_limit("--max-watchers", flags.limits.watchers, "The most clients that watch jobs at once");
  program
      .Option("--max-memory-mb", flags.limits.memory_mb, "N",
              "The most memory for all jobs together, or 0 for what the machine or its container "
              "allows")
      .Between(0, 1e9)
      .FromEnvironment();
  program.Footer(
      "Example:\n  netfed-registry --listen 0.0.0.0:7400 --state state --authority authority");
}

}  // namespace
}  // namespace netfed

int main(int argc, char** argv) {
  return netfed::RunProgram(argc, argv, "netfed-registry",
                            "The registry of a netfed federation: it knows the sites, hands each "
                            "its part of a job's graph, and tracks jobs. It sees no rows",
                            netfed::Define);
}
