#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {
namespace {

struct RevokeFlags {
  std::string state;
  std::string role;
  std::string name;
};

absl::StatusOr<ExitCode> RevokeName(const RevokeFlags& flags) {
  v1::RevokeRequest request;
  request.set_role(flags.role);
  request.set_name(CanonicalName(flags.name));
  ASSIGN_OR_RETURN(
      const v1::RevokeResponse response,
      CallOwnDaemon(flags.state, "registry", &v1::OperatorService::Stub::Revoke, request));
  Tell(
      fmt::format("revoked {} and {} of {}; its jobs go on until `netfed cancel`, and jobs wait "
                  "for a site until `netfed forget`",
                  Count(response.certificates(), "certificate"), Count(response.tokens(), "token"),
                  Quoted(request.name())));
  return kExitDone;
}

}  // namespace

void DefineRevoke(Command& program) {
  Command command = program.Subcommand(
      "revoke", "Shut a participant out, by revoking its certificates and tokens");
  RevokeFlags& flags = command.Runs(RevokeName);
  command.Option("--name", flags.name, "NAME", "The participant's name").Required();
  command.Option("--role", flags.role, "ROLE", "Revoke only those of this role")
      .OneOf({"site", "submitter", "viewer"});
  AddStateFlag(command, flags.state, "registry");
}

}  // namespace netfed
