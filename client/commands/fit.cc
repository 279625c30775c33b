#include <algorithm>
#include <iterator>
#include <memory>
#include <utility>

#include "client/commands/commands.h"
#include "client/commands/local_run.h"
#include "client/fit/candidates.h"
#include "client/fit/features.h"
#include "client/fit/job_folder.h"
#include "client/fit/label.h"
#include "client/local/node_column.h"
#include "client/local/shards.h"
#include "client/results/results_folder.h"
#include "client/view/status_text.h"
#include "client/view/terminal.h"
#include "common/data/dataset_reader.h"
#include "common/job/json.h"
#include "common/job/spec.h"
#include "common/job/yaml_reader.h"
#include "common/method/method.h"

namespace netfed {
namespace {

struct FitFlags : LocalRunFlags {
  std::string label;
  std::string graph;
  std::string method;
  std::vector<std::string> ignored;
  std::vector<std::string> overrides;
};

// The keys that the user has given.
absl::StatusOr<v1::JobSpec> KeysOf(const FitFlags& flags) {
  v1::JobSpec keys;
  keys.set_name(CanonicalName(flags.label));
  keys.set_label(CanonicalName(flags.label));
  keys.set_graph(flags.graph);
  YamlReader reader("--set", keys);
  for (const std::string& setting : flags.overrides) RETURN_IF_ERROR(reader.Override(setting));
  if (flags.method.empty()) return keys;
  if (keys.method_case() != v1::JobSpec::METHOD_NOT_SET && MethodKey(keys) != flags.method)
    return BadInput("--method is {}, but --set names {}; keep one", flags.method, MethodKey(keys));
  RETURN_IF_ERROR(reader.Override(flags.method + "={}"));
  return keys;
}

absl::StatusOr<TableProfile> ProfileOf(const Dataset& dataset, const v1::JobSpec& keys,
                                       std::span<const std::string> ignored) {
  RETURN_IF_ERROR(ValidateNodeColumn(dataset));
  ASSIGN_OR_RETURN(const std::vector<std::string> columns, AllColumns(dataset));
  for (const std::string& name : ignored) {
    if (std::ranges::count(columns, FoldedName(name), FoldedName) == 0)
      return BadInput("--ignore: {} has no column {}; its columns are {}", dataset.path,
                      Quoted(name), QuotedList(columns, 20));
  }
  RETURN_IF_ERROR(Inspect(dataset, {.label = keys.label(), .has_no_features = true}).status());
  ASSIGN_OR_RETURN(TableProfile table,
                   ProfileColumns(dataset, columns, SelectionOf(keys).missing_values));
  if (table.nodes.empty()) return BadInput("{} has no rows below its header", dataset.path);
  if (table.Find(keys.label()) == nullptr)
    return BadInput("--label: {} names the nodes; give the column to predict",
                    Quoted(keys.label()));
  return table;
}

// A node with rows and no place has no neighbour, but takes part.
absl::StatusOr<Graph> GraphOfPlaces(const Places& places, const TableProfile& table,
                                    const std::string& path, JobDraft& draft) {
  constexpr int64_t kNeighbours = 5;
  Graph graph = NearestGraph(places, kNeighbours, /*has_weights=*/false);
  draft.notes.push_back(fmt::format("joined each place to its {} nearest, which gives {}",
                                    kNeighbours, DescribeNearestGraph(places, graph)));
  std::vector<std::string> lost;
  std::ranges::copy_if(table.nodes, std::back_inserter(lost),
                       [&](const std::string& node) { return !places.by_node.contains(node); });
  if (lost.empty()) return graph;
  if (lost.size() == table.nodes.size()) {
    return BadInput("{} has a place for none of the table's nodes, such as {}; it names {}{}", path,
                    Quoted(lost[0]), QuotedList(graph.nodes, 3), NodeHint(lost[0], graph.nodes));
  }
  draft.notes.push_back(fmt::format("there is no place, and so no neighbour, for {}{}",
                                    QuotedList(lost), NodeHint(lost[0], graph.nodes)));
  return WithLoneNodes(std::move(graph), lost);
}

// Stops at one that is cancelled.
absl::Status RunAll(LocalRun& local, const Graph& graph, std::span<Candidate> candidates) {
  for (Candidate& candidate : candidates) {
    candidate.spec.clear_graph_symmetrize();
    candidate.spec.clear_graph_names();
    ASSIGN_OR_RETURN(candidate.status, local.Run(candidate.spec, graph, {.is_brief = true}));
    const v1::JobStatus& status = candidate.status;
    if (status.state() == v1::JOB_STATE_CANCELLED) return Fault("{}", Headline(status));
    if (status.has_scores()) {
      Tell(fmt::format("tried {}: loss {:.5g}, in {:.1f} s", candidate.name,
                       status.scores().netfed().loss(), status.train_seconds()));
    }
  }
  return absl::OkStatus();
}

void NoteChoice(std::span<const Candidate> candidates, const Candidate& chosen, OwnData& own) {
  for (const Candidate& candidate : candidates) {
    if (candidate.status.has_scores()) {
      own.rivals.push_back(
          {candidate.name, candidate.status.scores().netfed().loss(), &candidate == &chosen});
    } else if (&candidate != &chosen) {
      Tell(own.notes.emplace_back(
          fmt::format("{} could not be compared: {}", candidate.name, candidate.status.message())));
    }
  }
  if (own.rivals.size() > 1)
    Tell(fmt::format("kept {}, the simplest that is not clearly worse than the best", chosen.name));
  if (chosen.spec.has_gtv() && candidates.size() > 1)
    Tell("for effects with intervals, add --method multilevel");
  const v1::Score& score = chosen.status.scores().netfed();
  if (score.auc() > 0.995 || score.concordance() > 0.995) {
    Warn(
        own.warnings.emplace_back("the label is predicted almost perfectly; if a feature gives it "
                                  "away, leave that out with --ignore"));
  }
  for (const std::string& warning : chosen.status.warnings()) Warn(warning);
  if (ExitCodeOf(chosen.status) != kExitDone) Tell(Headline(chosen.status));
}

absl::StatusOr<ExitCode> FitTable(const FitFlags& flags) {
  const Dataset dataset = flags.tables.DatasetAt(flags.data);
  JobDraft draft;
  ASSIGN_OR_RETURN(draft.spec, KeysOf(flags));
  RETURN_IF_ERROR(ValidateJobFolder(flags.out));
  ASSIGN_OR_RETURN(const TableProfile table, ProfileOf(dataset, draft.spec, flags.ignored));
  RETURN_IF_ERROR(DraftLoss(*table.Find(draft.spec.label()), draft));
  RETURN_IF_ERROR(DraftFeatures(table, flags.ignored, draft));

  OwnData own;
  ASSIGN_OR_RETURN(JobInput job, WithItsGraph(draft.spec, dataset.decimal));
  const bool makes_graph = !flags.places.empty() && draft.spec.graph().empty();
  if (!flags.places.empty()) {
    ASSIGN_OR_RETURN(own.places, ReadPlacesBeside(dataset, flags.places));
  }
  if (makes_graph) {
    ASSIGN_OR_RETURN(job.graph, GraphOfPlaces(own.places, table, flags.places, draft));
  }
  for (const std::string& note : draft.notes) Tell(note);
  own.notes = draft.notes;
  own.warnings = draft.warnings;

  ASSIGN_OR_RETURN(std::vector<Candidate> candidates,
                   CandidatesFor(draft.spec, table, !job.graph.edges.empty()));
  job.spec = candidates[0].spec;
  ASSIGN_OR_RETURN(const auto local, LocalRun::Start(flags, job, own));
  RETURN_IF_ERROR(RunAll(*local, job.graph, candidates));
  const Candidate* chosen = ChooseAmong(candidates);
  if (chosen == nullptr) {
    Tell(Headline(candidates[0].status));
    return ExitCodeOf(candidates[0].status);
  }
  NoteChoice(candidates, *chosen, own);

  v1::JobStatus status = chosen->status;
  RETURN_IF_ERROR(WriteResults(local->registry(), status.job_id(), flags.out, own));
  RETURN_IF_ERROR(WriteJob(chosen->keys, makes_graph ? &job.graph : nullptr, dataset, flags.out));
  for (const std::string& warning : own.warnings) status.add_warnings(warning);
  if (flags.json) {
    PrintLine(stdout, ToJson(status));
  } else {
    PrintLine(stderr, "");
    PrintLine(stdout, status.has_scores() ? ScoresText(status)
                                          : "There is no verdict, as no row was scored.");
  }
  return ExitCodeOf(status);
}

}  // namespace

void DefineFit(Command& program) {
  const auto flags = std::make_shared<FitFlags>();
  Command command = program.Subcommand(
      "fit", "Learn from a table with no job file, and say whether sharing helped");
  command.Option("TABLE", flags->data, "", "A table with a node column, or a folder of <node>.csv")
      .Required();
  command.Option("--label", flags->label, "COLUMN", "The column to predict").Required();
  command.Option("--graph", flags->graph, "FILE", "Which nodes are alike");
  command.Option("--places", flags->places, "FILE",
                 "A table of the nodes' places: for a map, and for a graph if none is given");
  command.Option("--method", flags->method, "NAME", "Try only this method")
      .OneOf({"multilevel", "gtv"});
  command.Option("--ignore", flags->ignored, "COLUMN", "Leave a column out").OneEachTime();
  command
      .Option("--set", flags->overrides, "KEY=VALUE", "Give a key of the job, as in loss=poisson")
      .OneEachTime();
  flags->AddTo(command);
  command.Footer(
      "It tells the loss from the label, makes categories of text, and leaves out ids, dates and\n"
      "nearly empty columns. It compares multilevel with and without curves, and gtv if there is\n"
      "a graph, and keeps the simplest that is not clearly worse. The results hold a job.yaml\n"
      "that repeats it.\n\n"
      "Example:\n  netfed fit days.csv --label next_tmax --places stations.csv");
  command.OnRun([flags] { return FitTable(*flags); });
}

}  // namespace netfed
