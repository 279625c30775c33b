#include <nlohmann/json.hpp>

#include "client/commands/commands.h"
#include "client/results/model_scorer.h"
#include "client/results/new_rows.h"
#include "client/terminal/terminal.h"
#include "client/view/status_text.h"
#include "common/io/messages/json.h"

namespace netfed {
namespace {

struct ScoreFlags : NewRowsFlags {
  bool json = false;
};

absl::StatusOr<ExitCode> ScoreModels(const ScoreFlags& flags) {
  ASSIGN_OR_RETURN(NewRows input, NewRows::Open(flags, /*needs_labels=*/true));
  ModelScorer scorer(input.models());
  int64_t scored = 0;
  int64_t dropped = 0;
  RETURN_IF_ERROR(input.ForEach(
      [&](const NodeTable& rows, const ExampleReader& example, std::span<const double> weights) {
        if (weights.empty()) {
          ++dropped;
        } else if (example.response().weight > 0) {
          ++scored;
          scorer.Add(rows.node(), weights, example.inputs(), example.response());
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
  command.Switch("--json", flags.json, "Print JSON");
  command.Footer("Example:\n  netfed score results --data test.csv");
}

}  // namespace netfed
