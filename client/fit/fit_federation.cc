#include <algorithm>
#include <set>

#include "client/fit/candidate_jobs.h"
#include "client/fit/draft/sources.h"
#include "client/fit/draft/steps.h"
#include "client/fit/fitting.h"
#include "client/remote/patience.h"
#include "client/terminal/terminal.h"
#include "client/view/description_text.h"
#include "client/view/status_text.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/levels.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

absl::Status DraftFromSites(const v1::DescribeDataResponse& response, Fitting& fitting) {
  JobDraft& draft = fitting.draft;
  for (const std::string& note : NotesOfUndescribed(response)) Warn(note);
  const std::vector<DescribedData> described = DescribedData::Of(response);
  if (described.empty()) {
    if (NamesLoss(draft.spec) && ViewOf(draft.spec).lists_features())
      return fitting.Prepare({}, {.of_curves = !draft.spec.no_features()});
    return BadInput(
        "no site describes dataset {}; give the loss and the columns yourself, as with {} {}",
        Quoted(draft.spec.dataset()), SetKey("loss", "logistic"), SetKey("features", "[age, sex]"));
  }
  if (described[0].sites[0].dataset->has_weights())
    return BadInput(
        "dataset {} is read by its owners' programs, so there is no job to draft; submit one with "
        "`model: own`",
        Quoted(draft.spec.dataset()));
  DataFacts data = FactsOfSites(described[0]);
  data.has_old_daemons = response.protocol_level() < kLevelOfFormulas;
  AddComputedColumns(ViewOf(draft.spec), data);
  RETURN_IF_ERROR(Draft(data, fitting.flags.ignored, draft));
  return fitting.Prepare(data.nodes, ProspectsOf(draft.spec, data));
}

}  // namespace

absl::StatusOr<ExitCode> FitFederation(Fitting& fitting) {
  const FitFlags& flags = fitting.flags;
  v1::JobSpec& keys = fitting.draft.spec;
  if (flags.sites != LocalRunFlags().sites || flags.threads != 0)
    return BadInput(
        "--sites and --threads are for a TABLE; to choose among a federation's sites, add {}",
        SetKey("sites", "[oslo, bergen]"));
  RETURN_IF_ERROR(ValidateOutFolder(flags.out));
  const absl::StatusOr<RegistryClient> registry = flags.registry.Client();
  RETURN_IF_ERROR(flags.dataset.empty()
                      ? At("without a TABLE, fit asks a registry", registry.status())
                      : registry.status());
  if (!flags.dataset.empty()) keys.set_dataset(CanonicalName(flags.dataset));
  const bool has_graph = !keys.graph().empty() || !flags.places.empty();
  if (has_graph && keys.unhosted_nodes() == v1::UNHOSTED_NODES_UNSPECIFIED)
    keys.set_unhosted_nodes(v1::UNHOSTED_NODES_ADOPT);
  ASSIGN_OR_RETURN(const v1::DescribeDataResponse response, AskSites(*registry, keys));
  RETURN_IF_ERROR(DraftFromSites(response, fitting));
  for (const Notice& warning : fitting.own.warnings) Warn(warning);
  fitting.own.table = keys.dataset();

  CandidateJobs jobs(*registry, fitting.job.graph);
  ASSIGN_OR_RETURN(const Candidate* chosen,
                   fitting.Compare(std::bind_front(&CandidateJobs::RunNext, &jobs)));
  if (chosen->status.state() != v1::JOB_STATE_SUCCEEDED) return ExitCodeOf(chosen->status);
  const std::string& job_id = chosen->status.job_id();
  AwaitModels(*registry, chosen->status);
  const absl::Status written = Patiently([&] { return fitting.Write(*registry, *chosen); });
  if (!written.ok())
    return Reworded(written, fmt::format("{}; `netfed results {}` fetches them later",
                                         PublicMessage(written), job_id));
  return fitting.Conclude(*chosen);
}

}  // namespace netfed
