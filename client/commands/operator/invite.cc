#include <cmath>

#include "client/commands/commands.h"
#include "client/remote/own_daemon.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"
#include "common/platform/security/authority.h"
#include "netfed/v1/owner.grpc.pb.h"

namespace netfed {
namespace {

struct InviteFlags {
  std::string state;
  std::string role;
  std::string name;
  std::string registry;
  double days = 7;
  bool replace = false;
};

absl::StatusOr<ExitCode> Invite(const InviteFlags& flags) {
  v1::InviteRequest request;
  request.set_role(flags.role);
  request.set_name(CanonicalName(flags.name));
  request.set_registry(ToUtf8(flags.registry));
  request.mutable_lifetime()->set_seconds(std::llround(flags.days * kSecondsOfDay));
  request.set_replace(flags.replace);
  ASSIGN_OR_RETURN(
      const v1::InviteResponse response,
      CallOwnDaemon(flags.state, "registry", &v1::OperatorService::Stub::Invite, request));
  PrintLine(stdout, response.token());
  Tell(
      fmt::format("send this token to {} {} privately; it is good once, until {}, for `netfed join "
                  "TOKEN --out DIR`",
                  flags.role, Quoted(request.name()), DateText(response.expire_time().seconds())));
  return kExitDone;
}

}  // namespace

void DefineInvite(Command& program) {
  Command command = program.Subcommand("invite", "Make the token with which one participant joins");
  InviteFlags& flags = command.Runs(Invite);
  command
      .Option("--role", flags.role, "ROLE",
              "What it joins as: `site`, `submitter` (an analyst) or `viewer`")
      .OneOf({"site", "submitter", "viewer"})
      .Required();
  command.Option("--name", flags.name, "NAME", "The participant's name").Required();
  command
      .Option("--registry", flags.registry, "HOST:PORT",
              "The address at which the participant will reach the registry")
      .Required()
      .FromEnvironment();
  command.Option("--days", flags.days, "N", "How many days the token is good for")
      .Between(0.00001, 365);
  command.Switch("--replace", flags.replace,
                 "Revoke the name's present certificate once the token is used");
  AddStateFlag(command, flags.state, "registry");
}

}  // namespace netfed
