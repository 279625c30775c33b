#include "client/commands/commands.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "client/view/description_text.h"
#include "common/io/messages/json.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct DescribeFlags {
  std::string dataset;
  RegistryFlags registry;
  bool json = false;
};

absl::StatusOr<ExitCode> Describe(const DescribeFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  v1::DescribeDataRequest request;
  request.set_dataset(CanonicalName(flags.dataset));
  ASSIGN_OR_RETURN(const v1::DescribeDataResponse response, registry.Describe(request));
  PrintLine(stdout, flags.json ? ToJson(response) : DescriptionText(response));
  return kExitDone;
}

}  // namespace

void DefineDescribe(Command& program) {
  Command command =
      program.Subcommand("describe", "Show what the sites hold, and where they disagree");
  DescribeFlags& flags = command.Runs(Describe);
  command.Option("DATASET", flags.dataset, "", "Show only this dataset");
  command.Switch("--json", flags.json, "Print the description as JSON");
  flags.registry.AddTo(command);
}

}  // namespace netfed
