#include <cctype>
#include <iostream>

#include "client/commands/commands.h"
#include "client/remote/joiner.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct JoinFlags {
  std::string token;
  std::string out;
  ProxyFlag proxy;
};

absl::StatusOr<ExitCode> Join(const JoinFlags& flags) {
  std::string text = flags.token;
  if (text == "-") std::getline(std::cin, text, '\0');
  // A mail program may have wrapped it.
  std::erase_if(text, [](unsigned char c) { return std::isspace(c) != 0; });
  ASSIGN_OR_RETURN(const v1::Token token, JoinWithToken(text, flags.proxy, flags.out));
  Tell(fmt::format("joined {} as {} {}; give {} `--tls {}`, which also names the registry",
                   token.registry(), token.role(), Quoted(token.name()),
                   token.role() == "site" ? "netfed-node" : "each command", flags.out));
  return kExitDone;
}

}  // namespace

void DefineJoin(Command& program) {
  Command command =
      program.Subcommand("join", "Get your certificate with a token from the registry's operator");
  JoinFlags& flags = command.Runs(Join);
  command
      .Option("TOKEN", flags.token, "", "What `netfed invite` printed, or - to read it from stdin")
      .Required();
  command.Option("--out", flags.out, "DIR", "The folder to write, for --tls").Required();
  flags.proxy.AddTo(command);
}

}  // namespace netfed
