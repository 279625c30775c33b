#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "client/commands/commands.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "common/io/messages/json.h"

namespace netfed {
namespace {

struct SitesFlags {
  RegistryFlags registry;
  bool json = false;
};

std::string SiteTable(const std::vector<v1::SiteStatus>& sites) {
  std::vector<std::vector<std::string>> rows = {
      {"NAME", "STATE", "ADDRESS", "VERSION", "DATASETS"}};
  for (const v1::SiteStatus& site : sites) {
    rows.push_back({site.name(), site.online() ? "online" : "offline",
                    site.address().empty() ? "dials out" : site.address(), site.version(),
                    fmt::format("{}", fmt::join(site.datasets(), ", "))});
  }
  std::set<std::string> relayed;
  for (const v1::SiteStatus& site : sites) {
    for (const v1::Traffic& peer : site.traffic()) {
      if (peer.relayed())
        relayed.insert(Printable(fmt::format("{} and {}", std::min(site.name(), peer.site()),
                                             std::max(site.name(), peer.site()))));
    }
  }
  if (relayed.empty()) return Tabulate(rows);
  return fmt::format("{}\n\nrelayed by the registry: {}", Tabulate(rows), fmt::join(relayed, "; "));
}

absl::StatusOr<ExitCode> Sites(const SitesFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const std::vector<v1::SiteStatus> sites, registry.Sites());
  PrintLine(stdout, flags.json ? ToJsonArray(sites) : SiteTable(sites));
  for (const v1::SiteStatus& site : sites) {
    if (!flags.json && !site.message().empty()) Warn(site.message());
  }
  return kExitDone;
}

}  // namespace

void DefineSites(Command& program) {
  Command command = program.Subcommand("sites", "List a registry's sites");
  SitesFlags& flags = command.Runs(Sites);
  command.Switch("--json", flags.json, "Print a JSON array");
  flags.registry.AddTo(command);
}

}  // namespace netfed
