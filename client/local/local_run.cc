#include "client/local/local_run.h"

#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "client/terminal/terminal.h"
#include "common/design/expression/formula.h"
#include "common/io/dataset/fingerprint.h"
#include "common/platform/system/resources.h"
#include "common/spec/spec.h"

namespace netfed {

namespace {

// Empty for a user who has no home to keep it in.
std::string SecretOfUser() {
  const char* state = secure_getenv("XDG_STATE_HOME");
  const char* home = secure_getenv("HOME");
  const std::string folder = state != nullptr && *state == '/' ? state
                             : home != nullptr && *home == '/' ? std::string(home) + "/.local/state"
                                                               : "";
  return folder.empty() ? "" : SecretIn(folder + "/netfed/secret").value_or("");
}

}  // namespace

absl::Status ValidateOutFolder(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  fs::path existing = fs::absolute(folder, ignored);
  while (existing.has_relative_path() && !fs::exists(existing, ignored))
    existing = existing.parent_path();
  if (fs::is_directory(existing, ignored) && access(existing.c_str(), W_OK | X_OK) == 0)
    return absl::OkStatus();
  return BadInput("--out: cannot write in {}; name a folder of your own", existing.string());
}

void LocalRunFlags::AddTo(Command& command) {
  command.Option("--out", out, "DIR", "The folder for the results");
  command.Option("--sites", sites, "K", "How many site daemons to start on this machine")
      .Between(1, 256);
  command
      .Option("--threads", threads, "N",
              "The most threads at each site, or 0 to share out the cores")
      .Between(0, 1024);
  tables.AddTo(command);
  command.Switch("--json", json, "Print the summary as JSON");
  AddProgressFlag(command);
}

DataFingerprint FingerprintForUser(const Dataset& dataset) { return {dataset, SecretOfUser()}; }

v1::JobSpec ForThisMachine(v1::JobSpec spec) {
  if (!IsTabulation(spec)) spec.set_unhosted_nodes(v1::UNHOSTED_NODES_ADOPT);
  spec.clear_dataset();
  spec.clear_sites();
  spec.clear_fingerprints();
  return spec;
}

void LocalRunFlags::TakeNodesOfFormulas(std::span<const v1::JobSpec> specs) {
  if (tables.names_node_column()) return;
  bool needs_nodes = !places.empty();
  for (const v1::JobSpec& spec : specs) {
    const Recipe recipe = ModelMatrix(spec, LabelKind::kClass).recipe();
    if (recipe.variation && !recipe.variation->group.empty())
      return tables.set_node_column(recipe.variation->group);
    needs_nodes =
        needs_nodes ||
        (recipe.variation ? recipe.variation->has_node_intercepts : !IsTabulation(spec)) ||
        GroupsOf(spec) == kNodeName || spec.by_node() || spec.validate() || !spec.graph().empty() ||
        spec.has_gtv() ||
        std::ranges::count(recipe.program, Step::Action::kNode, &Step::action) > 0;
  }
  if (!needs_nodes) tables.set_node_if_plain("all");
}

absl::StatusOr<std::unique_ptr<LocalRun>> LocalRun::Start(const LocalRunFlags& flags, JobInput& job,
                                                          OwnData& own) {
  if (std::error_code ignored; std::filesystem::equivalent(job.spec.graph(), flags.data, ignored)) {
    return BadInput(
        "{} is both the graph and the data; a graph lists source,target rows, and `netfed graph` "
        "makes one",
        flags.data);
  }
  RETURN_IF_ERROR(ValidateOutFolder(flags.out));
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  own.table =
      flags.program.empty()
          ? ToUtf8((std::filesystem::path(flags.data) / "").parent_path().filename().string())
          : "your program";
  own.node_column = dataset.node_column;
  const Plan plan = PlanOf(job.spec);
  const DataFingerprint fingerprint =
      plan.is_private || plan.traits.has_program || job.spec.follow() ? DataFingerprint()
                                                                      : FingerprintForUser(dataset);
  std::vector<std::string> warnings;
  ASSIGN_OR_RETURN(LocalSites sites,
                   plan.traits.has_program
                       ? PrepareSitesOfProgram(job, flags.program, flags.sites)
                       : PrepareLocalSites(job, plan, dataset, flags.sites, warnings));
  own.fingerprint = fingerprint.Confirmed();
  own.warnings.insert(own.warnings.end(), warnings.begin(), warnings.end());
  for (const Notice& warning : own.warnings) Warn(warning);
  // They tell of the rows without any noise, and so stay out of the results.
  if (plan.is_private) own.warnings.clear();

  const int64_t own_cores = std::max<int64_t>(AvailableCores() / std::ssize(sites.sites), 1);
  for (LocalFederation::Site& site : sites.sites)
    site.arguments.push_back(
        fmt::format("--threads={}", flags.threads > 0 ? flags.threads : own_cores));
  ASSIGN_OR_RETURN(auto federation, LocalFederation::Start(sites.sites));
  return std::unique_ptr<LocalRun>(new LocalRun(std::move(sites), std::move(federation)));
}

LocalRun::LocalRun(LocalSites sites, std::unique_ptr<LocalFederation> federation)
    : sites_(std::move(sites)),
      federation_(std::move(federation)),
      registry_(federation_->registry(), federation_->security()) {}

absl::StatusOr<v1::JobStatus> LocalRun::Run(v1::JobSpec spec, Graph graph, ViewOptions view,
                                            bool is_on_sample) {
  spec = ForThisMachine(std::move(spec));
  if (is_on_sample) spec.set_dataset(std::string(kSample));
  ASSIGN_OR_RETURN(const v1::JobStatus accepted, registry_.Submit(spec, std::exchange(graph, {})));
  ReturnFreeMemory();
  federation_->OnInterrupt(
      [registry = registry_, id = accepted.job_id()] { registry.Cancel(id).IgnoreError(); });
  ASSIGN_OR_RETURN(v1::JobStatus status, FollowJob(registry_, accepted.job_id(), std::move(view)));
  federation_->OnInterrupt(nullptr);
  return status;
}

}  // namespace netfed
