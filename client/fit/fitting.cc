#include "client/fit/fitting.h"

#include <algorithm>

#include "client/fit/candidates.h"
#include "client/fit/draft/steps.h"
#include "client/input/places.h"
#include "client/results/job_folder.h"
#include "client/results/results_folder.h"
#include "client/terminal/terminal.h"
#include "client/view/effects_text.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

// A node with rows and no place has no neighbour, but takes part.
absl::StatusOr<Graph> GraphOfPlaces(const Places& places, std::span<const std::string> nodes,
                                    const std::string& path, JobDraft& draft) {
  constexpr int64_t kNeighbours = 5;
  Graph graph = NearestGraph(places, kNeighbours, /*has_weights=*/false);
  draft.notes.emplace_back(fmt::format("joined each place to its {} nearest, which gives {}",
                                       kNeighbours, DescribeNearestGraph(places, graph)));
  std::vector<std::string> lost;
  std::ranges::copy_if(nodes, std::back_inserter(lost),
                       [&](const std::string& node) { return !places.by_node.contains(node); });
  if (lost.empty()) return graph;
  if (lost.size() == nodes.size()) {
    return BadInput("{} has a place for none of the data's nodes, such as {}; it names {}{}", path,
                    Quoted(lost[0]), QuotedList(graph.nodes, 3), NodeHint(lost[0], graph.nodes));
  }
  draft.notes.emplace_back(fmt::format("there is no place, and so no neighbour, for {}{}",
                                       QuotedList(lost), NodeHint(lost[0], graph.nodes)));
  return WithLoneNodes(std::move(graph), lost);
}

void NoteRivals(std::span<const Candidate> candidates, const Candidate& chosen, bool names_job,
                OwnData& own) {
  for (const Candidate& candidate : candidates) {
    if (!candidate.obstacle.empty()) {
      Warn(own.warnings.emplace_back(
          fmt::format("{} could not be compared: {}", candidate.name, candidate.obstacle)));
    } else if (candidate.status.has_scores()) {
      own.rivals.push_back(
          {candidate.name, candidate.status.scores().netfed().loss(), &candidate == &chosen});
    } else if (&candidate != &chosen) {
      Tell(own.notes.emplace_back(
          fmt::format("{} could not be compared: {}", candidate.name, candidate.status.message())));
    }
  }
  if (own.rivals.size() > 1)
    Tell(fmt::format("kept {}{}, the simplest that is not clearly worse than the best", chosen.name,
                     names_job ? fmt::format(" (job {})", chosen.status.job_id()) : ""));
}

void NoteResult(const Candidate& chosen, OwnData& own) {
  if (chosen.spec.multilevel().own_curves() && chosen.spec.time().empty())
    Tell(own.notes.emplace_back(
        Say("each node's own curves are for filling gaps between its rows, and may go far wrong "
            "beyond them; to forecast, name the column of time with {}",
            GiveFlag("--time"))));
  if (!chosen.spec.time().empty())
    Tell(own.notes.emplace_back(fmt::format(
        "each node's latest rows were held out for the scores, and the final models {}",
        chosen.spec.refit() ? "then learnt from all rows" : "have not learnt from them")));
  const v1::Score& score = chosen.status.scores().netfed();
  if (score.auc() > 0.995 || score.concordance() > 0.995) {
    Warn(
        own.warnings.emplace_back(Say("the label is predicted almost perfectly; if a feature gives "
                                      "it away, leave that out with {}",
                                      GiveFlag("--ignore"))));
  }
  for (const std::string& warning : chosen.status.warnings()) Warn(warning);
  own.models_known_withheld = chosen.status.models_withheld();
  if (ExitCodeOf(chosen.status) != kExitDone) Complain(Headline(chosen.status));
}

// Leaves the second candidate only the curves that the first one's residuals call for, and drops it
// if there are none.
absl::Status KeepBends(const Fitting::BendsOf& bends_of, Fitting& fitting) {
  std::vector<Candidate>& candidates = fitting.candidates;
  if (candidates.size() < 2 || !candidates[1].awaits_bends ||
      candidates[0].status.state() != v1::JOB_STATE_SUCCEEDED)
    return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto bends, bends_of(candidates[0]));
  if (!bends) return absl::OkStatus();
  Tell(fitting.own.notes.emplace_back(
      Say("the residuals {}; to try a curve in every feature, add {}",
          bends->empty() ? "show no bend in any feature" : "bend in " + QuotedList(*bends),
          SetKey("multilevel.curves", "all"))));
  if (bends->empty()) {
    candidates.erase(candidates.begin() + 1);
    return absl::OkStatus();
  }
  v1::Names& curves = *candidates[1].keys.mutable_multilevel()->mutable_curves();
  curves.Clear();
  curves.mutable_names()->Assign(bends->begin(), bends->end());
  return CompleteSpec(candidates[1].spec = candidates[1].keys);
}

absl::Status RunFirst(const Fitting::RunNext& run, std::span<Candidate> rest) {
  ASSIGN_OR_RETURN(rest[0].status, run(rest));
  if (rest[0].status.state() != v1::JOB_STATE_CANCELLED) return absl::OkStatus();
  return Fault("{}", Headline(rest[0].status));
}

// Those that stay with the sample lose their scores, so that no result comes from them.
absl::Status RunInFull(const Fitting::RunNext& run, const Candidate& chosen, Fitting& fitting) {
  Tell(fitting.own.notes.emplace_back(
      fmt::format("compared the models on a sample of {}, and fitted the one that it kept to all",
                  Count(fitting.candidates[0].status.rows(), "row"))));
  const Candidate* with_effects =
      chosen.spec.has_gtv() ? BestWithEffects(fitting.candidates) : nullptr;
  for (Candidate& candidate : fitting.candidates) {
    candidate.status.clear_scores();
    if (&candidate == &chosen || &candidate == with_effects)
      RETURN_IF_ERROR(RunFirst(run, std::span(&candidate, 1)));
  }
  return absl::OkStatus();
}

bool MakesGraph(const Fitting& fitting) {
  return !fitting.flags.places.empty() && fitting.draft.spec.graph().empty();
}

}  // namespace

absl::Status Fitting::Prepare(std::span<const std::string> nodes, Prospects prospects) {
  RETURN_IF_ERROR(RequireRanges(draft.spec));
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  ASSIGN_OR_RETURN(job, WithItsGraph(draft.spec, flags.tables.ForGraph()));
  if (!flags.places.empty()) {
    ASSIGN_OR_RETURN(own.places, ReadPlacesBeside(dataset, flags.places));
  }
  if (MakesGraph(*this)) {
    ASSIGN_OR_RETURN(job.graph, GraphOfPlaces(own.places, nodes, flags.places, draft));
  }
  for (const Notice& note : draft.notes) Tell(note);
  own.inputs = {draft.spec.graph()};
  own.notes = draft.notes;
  own.warnings = draft.warnings;
  ASSIGN_OR_RETURN(candidates, CandidatesFor(draft.spec, prospects, !job.graph.edges.empty(),
                                             draft.names_ridge));
  job.spec = candidates[0].spec;
  return absl::OkStatus();
}

absl::StatusOr<const Candidate*> Fitting::Compare(const RunNext& run_next, const BendsOf& bends_of,
                                                  const RunNext& run_in_full) {
  for (size_t next = 0; next < candidates.size(); ++next) {
    const std::span rest = std::span(candidates).subspan(next);
    if (rest[0].builds_on_best) RETURN_IF_ERROR(TakeShapesOfBest(candidates, rest[0]));
    RETURN_IF_ERROR(RunFirst(run_next, rest));
    const v1::JobStatus& status = rest[0].status;
    if (status.has_scores()) {
      Tell(fmt::format("tried {}: loss {:.5g}, in {:.1f} s", rest[0].name,
                       status.scores().netfed().loss(), status.train_seconds()));
    }
    if (next == 0 && bends_of) RETURN_IF_ERROR(KeepBends(bends_of, *this));
  }
  const Candidate* chosen = ChooseAmong(candidates);
  // The sample may lack what all rows have, such as a rare class.
  if (chosen == nullptr && run_in_full) return Compare(run_in_full, bends_of);
  if (chosen != nullptr) NoteRivals(candidates, *chosen, /*names_job=*/flags.data.empty(), own);
  if (chosen != nullptr && run_in_full) RETURN_IF_ERROR(RunInFull(run_in_full, *chosen, *this));
  if (chosen == nullptr) chosen = candidates.data();
  if (chosen->status.state() != v1::JOB_STATE_SUCCEEDED) {
    Complain(Headline(chosen->status));
    return chosen;
  }
  NoteResult(*chosen, own);
  if (IsWorseThanConstant(chosen->spec, chosen->status.scores(), draft.label_entropy)) {
    Warn(own.warnings.emplace_back(
        "the kept model predicts worse than one constant for all rows; the features may say "
        "nothing of the label, or have a few extreme values, which a logarithm would tame"));
  }
  return chosen;
}

absl::Status Fitting::Write(const RegistryClient& registry, const Candidate& chosen) {
  if (const Candidate* other = BestWithEffects(candidates);
      other != nullptr && chosen.spec.has_gtv() && own.source_of_effects.empty()) {
    // They are not worth a wait for any site.
    own.effects = registry.Models(other->status.job_id(), /*partial=*/true)
                      .value_or(v1::GetModelsResponse())
                      .models()
                      .shared();
    own.source_of_effects = other->name;
    if (!own.effects.effects().empty())
      Tell(own.notes.emplace_back(
          fmt::format("gtv gives no effects with intervals, so those are from {}", other->name)));
  }
  v1::JobSpec keys = chosen.keys;
  if (flags.data.empty()) {
    keys.clear_sites();
    keys.clear_fingerprints();
    for (const v1::SiteProgress& site : chosen.status.site_progress()) {
      keys.add_sites(site.name());
      if (!site.fingerprint().empty()) keys.add_fingerprints(site.fingerprint());
    }
  }
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  // The registry may have found knots.
  if (ViewOf(keys).lacks_knots()) {
    ASSIGN_OR_RETURN(const v1::GetJobResponse ended,
                     registry.Get(chosen.status.job_id(), /*with_history=*/false));
    *keys.mutable_knots() = ended.spec().knots();
  }
  const auto write_job = [&](const std::string& staged) {
    return WriteJob(keys, MakesGraph(*this) ? &job.graph : nullptr,
                    flags.data.empty() ? nullptr : &dataset, flags.out, staged);
  };
  return WriteResults(registry, chosen.status.job_id(), flags.out, own, {.write_job = write_job});
}

ExitCode Fitting::Conclude(const Candidate& chosen) const {
  const v1::JobStatus status = WithOwnData(chosen.status, own);
  if (flags.json) {
    PrintLine(stdout, ToJson(status));
  } else {
    if (!PrintsJson()) PrintLine(stderr, "");
    PrintLine(stdout,
              status.has_scores()              ? ScoresText(status)
              : !chosen.spec.formula().empty() ? FitText(status)
              : PlanOf(chosen.spec).is_private && chosen.spec.holdout() == 0
                  ? "There is no verdict. A private job has one only with --set holdout=0.2."
                  : "There is no verdict, as no row was scored.");
  }
  return ExitCodeOf(status);
}

}  // namespace netfed
