#include <filesystem>
#include <nlohmann/json.hpp>

#include "client/commands/commands.h"
#include "client/results/model_scorer.h"
#include "client/results/new_rows.h"
#include "client/results/results_folder.h"
#include "client/terminal/terminal.h"
#include "client/view/job_view.h"
#include "client/view/status_text.h"
#include "client/view/tables_text.h"
#include "common/io/messages/json.h"
#include "common/method/appraisal/scoring.h"
#include "common/results/table_files.h"
#include "common/spec/formula_keys.h"

namespace netfed {
namespace {

constexpr size_t kMostModelBytes = 3'000'000;

struct ScoreFlags : NewRowsFlags {
  std::string dataset;
  std::string out;
  RegistryFlags registry;
  bool json = false;
};

// The job that reads the rows as the models' own did.
v1::JobSpec JobToScore(const ScoreFlags& flags, const v1::JobSpec& learnt) {
  v1::JobSpec spec = AsWritten(learnt);
  for (const char* key :
       {"where", "errors", "sites", "study", "by_node", "validate", "risk_at", "holdout", "privacy",
        "ranges", "follow", "batch", "standardize", "max_rounds", "on_site_loss", "time", "refit"})
    v1::JobSpec::GetReflection()->ClearField(&spec,
                                             v1::JobSpec::descriptor()->FindFieldByName(key));
  spec.set_name("scores of " + learnt.name());
  spec.set_dataset(CanonicalName(flags.dataset));
  if (spec.missing() == v1::MISSING_ERROR) spec.clear_missing();
  spec.mutable_multilevel()->set_folds(0);
  spec.mutable_multilevel()->clear_own_curves();
  spec.mutable_multilevel()->clear_trees();
  return spec;
}

absl::StatusOr<ExitCode> ScoreAtSites(const ScoreFlags& flags) {
  ASSIGN_OR_RETURN(const std::unique_ptr<FittedModels> models, FittedModels::Read(flags.folder));
  v1::SubmitJobRequest request;
  *request.mutable_models() = models->ForSites();
  RETURN_IF_ERROR(At(flags.folder, ValidateGivenModels(models->plan(), request.models())));
  if (request.ByteSizeLong() > kMostModelBytes)
    return BadInput(
        "{} has over {} MB of models, which is too much to send; each owner can run `netfed score` "
        "on her own table",
        flags.folder, kMostModelBytes / 1'000'000);
  if (std::error_code ignored; std::filesystem::equivalent(flags.out, flags.folder, ignored))
    return BadInput("--out: {} holds the models, which would be replaced; name another folder",
                    flags.out);
  const v1::JobSpec spec = JobToScore(flags, models->plan().spec);
  ASSIGN_OR_RETURN(const RegistryClient registry, flags.registry.Client());
  ASSIGN_OR_RETURN(const v1::JobStatus accepted, registry.Submit(spec, {}, request));
  ASSIGN_OR_RETURN(const v1::JobStatus status, FollowJob(registry, accepted.job_id(), {}));
  if (ExitCodeOf(status) != kExitDone) return ExitCodeOf(status);
  ASSIGN_OR_RETURN(const v1::GetModelsResponse fetched,
                   registry.Models(status.job_id(), /*partial=*/false));
  const v1::Tables tables = AllTablesOf(fetched.models());
  if (tables.validation().empty())
    return BadInput(
        "only one node has rows, and its site withholds each node's figures; ask its owner");
  if (const int64_t scored = tables.validation().rbegin()->rows(); scored < status.rows())
    Warn(fmt::format("no score for {} of nodes that are not in the results",
                     Count(status.rows() - scored, "row")));
  if (!flags.out.empty()) RETURN_IF_ERROR(WriteResults(registry, status.job_id(), flags.out, {}));
  if (!flags.json) {
    PrintLine(stdout, Trim(TablesText(spec, tables)));
    return kExitDone;
  }
  nlohmann::ordered_json lines = nlohmann::ordered_json::parse(ToJson(tables))["validation"];
  nlohmann::ordered_json figures = lines.back();
  lines.erase(lines.size() - 1);
  figures.erase("node");
  figures["nodes"] = lines;
  PrintLine(stdout, figures.dump(2));
  return kExitDone;
}

absl::StatusOr<ExitCode> ScoreModels(const ScoreFlags& flags) {
  if (flags.data.empty() == flags.dataset.empty())
    return BadInput("give either a table on this machine with --data, or a federation's --dataset");
  if (!flags.dataset.empty()) return ScoreAtSites(flags);
  if (!flags.out.empty())
    return BadInput("--out is for --dataset; the scores of a table are only printed");
  ASSIGN_OR_RETURN(NewRows input, NewRows::Open(flags, /*needs_labels=*/true));
  ModelScorer scorer(input.models());
  int64_t scored = 0;
  int64_t dropped = 0;
  RETURN_IF_ERROR(
      input.ForEach([&](const NodeTable& rows, const ExampleReader& example, NodeModel model) {
        if (model.weights.empty()) {
          ++dropped;
        } else if (example.response().weight > 0) {
          ++scored;
          scorer.Add(rows.node(), model, example.inputs(), example.response());
        }
      }));
  input.WarnOfRows("score");
  if (scored == 0)
    return BadInput(
        "{} has no row that can be scored; a row needs its label, and a value for each feature",
        flags.data);

  if (input.models().plan().family->has_baseline_hazard())
    Tell("the loss of cox grows with the rows at a node, so compare it only on the same rows");
  const v1::Score score = scorer.Score();
  nlohmann::ordered_json figures = {{"rows", scored}, {"rows_dropped", dropped}};
  figures.update(nlohmann::ordered_json::parse(ToJson(score)));
  PrintLine(stdout, flags.json ? figures.dump(2) : ScoreText(scored, score));
  return kExitDone;
}

}  // namespace

void DefineScore(Command& program) {
  Command command =
      program.Subcommand("score", "Score a job's models on other rows that have labels");
  ScoreFlags& flags = command.Runs(ScoreModels);
  flags.AddTo(command);
  command.Option("--dataset", flags.dataset, "NAME",
                 "The name of a dataset that the sites of a federation hold, in place of --data");
  command.Option("--out", flags.out, "DIR",
                 "With --dataset: a folder for validation.csv and a report");
  command.Switch("--json", flags.json, "Print JSON");
  flags.registry.AddTo(command);
  command.Footer(
      "Examples:\n  netfed score results --data test.csv\n  netfed score results --dataset heart "
      "--tls ada");
}

}  // namespace netfed
