#include <algorithm>

#include "client/commands/commands.h"
#include "client/input/job_input.h"
#include "client/remote/registry_client.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/design/profile/described_data.h"
#include "common/io/flags/table_flags.h"
#include "common/io/messages/json.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct CheckFlags {
  JobFlags job;
  TextFlags text;
  RegistryFlags registry;
  bool json = false;
};

std::string CheckText(const v1::CheckJobResponse& found) {
  std::vector<std::vector<std::string>> rows;
  const v1::JobStatus& status = found.status();
  for (const v1::SiteProgress& site : status.site_progress()) {
    if (std::ranges::count(found.obstacles(), site.name(), &v1::Obstacle::site) > 0) continue;
    rows.push_back({site.has_rows() && site.rows() == 0 ? "note" : "ok", "site " + site.name(),
                    "hosts " + Count(site.nodes(), "node") +
                        (site.has_rows() ? " with " + Count(site.rows(), "usable row") : "")});
  }
  for (const v1::LinkCheck& link : found.links()) {
    const char* grade = link.fault().empty() ? "ok" : (link.pair_is_linked() ? "note" : "FAULT");
    rows.push_back({grade, fmt::format("link {} -> {}", link.site(), link.to_site()),
                    (link.relayed() ? "relayed by the registry" : link.address()) +
                        (link.fault().empty() ? "" : ": " + link.fault())});
  }
  for (const std::string& warning : status.warnings()) rows.push_back({"note", "job", warning});
  for (const std::string& site : found.unchecked_sites())
    rows.push_back(
        {"note", "site " + site,
         "its owner must approve the job, so only its policy and its columns were checked"});
  for (const v1::Obstacle& obstacle : found.obstacles())
    rows.push_back({"FAULT", "job",
                    obstacle.site().empty()
                        ? obstacle.message()
                        : fmt::format("site {}: {}", obstacle.site(), obstacle.message())});
  if (found.would_run()) {
    // An older registry names only those that it could not check.
    const auto& waiting =
        found.waiting_sites().empty() ? found.unchecked_sites() : found.waiting_sites();
    rows.push_back({"ok", "job",
                    waiting.empty() ? "would run on " + Extent(status)
                                    : "would wait for approval at " +
                                          SitesText(std::vector(waiting.begin(), waiting.end()))});
  } else if (found.obstacles().empty()) {
    // An older registry tells only the first.
    rows.push_back({"FAULT", "job", status.message()});
  }
  return Tabulate(rows);
}

absl::StatusOr<ExitCode> Check(const CheckFlags& flags) {
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const JobInput job, flags.job.Load(flags.text.ForGraph()));
  ASSIGN_OR_RETURN(const v1::CheckJobResponse found, registry.DryRun(job.spec, job.graph));
  PrintLine(stdout, flags.json ? ToJson(found) : CheckText(found));
  return found.would_run() ? kExitDone : kExitBadInput;
}

}  // namespace

void DefineCheck(Command& program) {
  Command command = program.Subcommand(
      "check", "Tell whether a job would run, by trying its sites, columns and links");
  CheckFlags& flags = command.Runs(Check);
  flags.job.AddTo(command);
  flags.text.AddTo(command);
  command.Switch("--json", flags.json, "Print the outcome as JSON");
  flags.registry.AddTo(command);
}

}  // namespace netfed
