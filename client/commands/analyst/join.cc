#include <cctype>
#include <iostream>

#include "client/commands/commands.h"
#include "client/remote/joiner.h"
#include "client/terminal/terminal.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

struct JoinFlags {
  std::string token;
  std::string out;
  ProxyFlag proxy;
};

constexpr char kStarterPolicy[] =
    R"(# What others may do with this site's data. Give it to netfed-node as --policy.
# An edit takes effect within two seconds, and `netfed owner jobs` shows what each job asks.

# A job that could single out a row waits for you. `refuse` stops it, and `report` lets it run.
findings: ask

# A job with `where`, `derive` or a computed term waits until you have approved each of those once.
expressions: ask

# The fewest rows that a model or any other figure may rest on.
min_rows: 3

# Take the mark off a line below to put it in force.

# Every job waits for you, whatever the guard finds.
# approval: manual

# Only these submitters may use these columns.
# allow: [{submitters: [ada], columns: [age, sex, outcome]}]

# The analyst may see these columns' values, which `netfed fit` needs to use them as categories.
# publish_values: [sex]

# Your nodes' models stay at your site.
# export_models: false
)";

absl::StatusOr<ExitCode> Join(const JoinFlags& flags) {
  std::string text = flags.token;
  if (text == "-") std::getline(std::cin, text, '\0');
  // A mail program may have wrapped it.
  std::erase_if(text, [](unsigned char c) { return std::isspace(c) != 0; });
  ASSIGN_OR_RETURN(const v1::Token token, JoinWithToken(text, flags.proxy, flags.out));
  Tell(fmt::format("joined {} as {} {}; give {} `--tls {}`, which also names the registry",
                   token.registry(), token.role(), Quoted(token.name()),
                   token.role() == "site" ? "netfed-node" : "each command", flags.out));
  if (token.role() != "site") return kExitDone;
  const std::string policy = flags.out + "/policy.yaml";
  if (!Exists(policy)) RETURN_IF_ERROR(WriteFile(policy, kStarterPolicy));
  Tell(
      fmt::format("read {0}, which says what others may do with your data, and give netfed-node "
                  "`--policy {0}` too",
                  policy));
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
