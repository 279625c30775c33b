#include "client/fit/bends.h"
#include "client/fit/draft/sources.h"
#include "client/fit/fitting.h"
#include "client/terminal/terminal.h"
#include "common/spec/spec.h"

namespace netfed {

absl::StatusOr<ExitCode> FitTable(Fitting& fitting) {
  const FitFlags& flags = fitting.flags;
  JobDraft& draft = fitting.draft;
  if (draft.spec.model() == v1::MODEL_OWN)
    return BadInput(
        "fit is for the built-in models; train one of your own with `netfed run JOB --model "
        "unix:PATH`");
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  ASSIGN_OR_RETURN(const DataFacts data, DraftFromTable(dataset, flags.ignored, draft));
  RETURN_IF_ERROR(fitting.Prepare(data.nodes, ProspectsOf(draft.spec, data)));
  fitting.job.expects_empty_nodes = draft.spec.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT;
  if (PlanOf(draft.spec).is_private) {
    // The draft's notes count rows without any noise.
    fitting.own.notes = {
        "fit chose the loss, the features and the categories from the rows, which the guarantee "
        "does not cover"};
    Tell(fitting.own.notes[0]);
  }

  constexpr double kRowsOfSample = 1e5;
  if (fitting.candidates.size() > 1) fitting.job.rows_of_sample = kRowsOfSample;
  ASSIGN_OR_RETURN(const auto local, LocalRun::Start(flags, fitting.job, fitting.own));
  const auto run = [&](bool is_on_sample) -> Fitting::RunNext {
    return [&, is_on_sample](std::span<const Candidate> rest) {
      return local->Run(rest[0].spec, fitting.job.graph, {.is_brief = true}, is_on_sample);
    };
  };
  const Fitting::BendsOf bends_of =
      [&](const Candidate& plain) -> absl::StatusOr<std::optional<std::vector<std::string>>> {
    ASSIGN_OR_RETURN(const v1::GetModelsResponse response,
                     local->registry().Models(plain.status.job_id(), /*partial=*/true));
    if (response.models().nodes().empty()) return std::nullopt;
    return FindBends(PlanOf(plain.spec), response.models(), dataset, std::llround(data.rows));
  };
  ASSIGN_OR_RETURN(const Candidate* chosen,
                   fitting.Compare(run(local->has_sample()), bends_of,
                                   local->has_sample() ? run(false) : nullptr));
  if (chosen->status.state() != v1::JOB_STATE_SUCCEEDED) return ExitCodeOf(chosen->status);
  RETURN_IF_ERROR(fitting.Write(local->registry(), *chosen));
  return fitting.Conclude(*chosen);
}

}  // namespace netfed
