#include <grpcpp/impl/service_type.h>

#include "common/cli/daemon.h"
#include "common/rpc/transport.h"
#include "server/registry/registry.h"
#include "server/registry/services.h"

namespace netfed {
namespace {

struct Flags {
  std::string listen;
  Daemon daemon;
};

absl::StatusOr<ExitCode> Run(Flags& flags) {
  ASSIGN_OR_RETURN(const Address address, ParseAddressFlag("--listen", flags.listen));
  RETURN_IF_ERROR(flags.daemon.Begin("registry"));
  ASSIGN_OR_RETURN(JobStore store, JobStore::Open(flags.daemon.state_folder()));
  ASSIGN_OR_RETURN(const auto registry, Registry::Open(std::move(store)));
  const auto clients = MakeClientService(*registry);
  const auto sites = MakeSiteService(*registry);
  ASSIGN_OR_RETURN(const auto server,
                   Server::Start(address, flags.daemon.security(), {clients.get(), sites.get()}));
  Daemon::Announce("listening on " + server->address().ToString());
  Daemon::WaitUntilStopped();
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
  program.Footer(
      "Example:\n  netfed-registry --listen 0.0.0.0:7400 --state /var/lib/netfed --insecure");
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
