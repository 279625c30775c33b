#include <algorithm>
#include <optional>

#include "client/commands/commands.h"
#include "client/local/shards.h"
#include "client/results/new_rows.h"
#include "common/io/table/text/csv_writer.h"
#include "common/method/core/folds.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

struct PredictFlags : NewRowsFlags {
  bool has_intervals = false;
};

// What the trees leave of the noise is known only from unseen rows, and their own error not at all.
absl::Status CheckIntervalsOfTrees(const FittedModels& models) {
  const Plan& plan = models.plan();
  if (!models.finished().has_trees()) return absl::OkStatus();
  if (!plan.family->traits.is_quadratic) {
    Warn(
        "the intervals leave out the uncertainty of the trees, and may be far too narrow; for "
        "sound ones, fit again with `multilevel.trees` at 0");
  } else if (!HasUnseenRows(plan.spec)) {
    return BadInput(
        "{}: there are none for trees that were not scored; fit again with `multilevel.folds` at 5",
        GiveFlag("--interval"));
  }
  return absl::OkStatus();
}

absl::Status RequireIntervals(const std::string& folder, const FittedModels& models) {
  const Plan& plan = models.plan();
  if (models.finished().uncertainty()) return CheckIntervalsOfTrees(models);
  if (!plan.spec.has_multilevel())
    return BadInput(
        "{}: only multilevel gives intervals, and {} has the models of {}; fit again with {}",
        GiveFlag("--interval"), folder, MethodKey(plan.spec), Choose("--method", "multilevel"));
  if (plan.is_private ||
      std::cmp_greater(plan.matrix.layout().dimension(), kMostWeightsOfIntervals))
    return BadInput("{}: there are none for a job that {}; leave the flag out",
                    GiveFlag("--interval"),
                    plan.is_private ? "is private"
                                    : fmt::format("has over {} weights", kMostWeightsOfIntervals));
  return BadInput(
      "{}: {} lacks a sound uncertainty.json, as do the results of an earlier release; run the job "
      "again",
      GiveFlag("--interval"), folder);
}

std::vector<std::string> AddedColumns(const Plan& plan, bool has_intervals) {
  std::vector<std::string> columns = {"prediction"};
  if (has_intervals) columns.insert(columns.end(), {"lower", "upper"});
  for (const double time : plan.spec.risk_at()) columns.push_back(fmt::format("risk_{}", time));
  if (!plan.family->traits.has_score_per_class) return columns;
  for (const std::string& name : plan.spec.classes()) columns.push_back("probability:" + name);
  return columns;
}

// It is empty for a row that gets none.
void WritePrediction(const Plan& plan, std::span<const double> prediction, CsvWriter& out) {
  const bool names_class = plan.family->traits.has_score_per_class;
  if (names_class) {
    const auto likeliest =
        static_cast<int>(std::ranges::max_element(prediction) - prediction.begin());
    out.Text(prediction.empty() ? "" : plan.spec.classes(likeliest));
  }
  for (int k = 0; k < (names_class ? plan.spec.classes_size() : 1); ++k)
    prediction.empty() ? out.Empty() : out.Number(prediction[k]);
}

// Gives whether a row that has a prediction lacks any.
bool WriteRisks(const FittedModels& models, const std::string& node, double stratum,
                std::span<const double> prediction, CsvWriter& out) {
  std::vector<std::optional<double>> risks(models.plan().spec.risk_at_size());
  if (!prediction.empty() && !risks.empty()) risks = models.RisksOf(node, stratum, prediction[0]);
  for (const std::optional<double> risk : risks) risk ? out.Number(*risk) : out.Empty();
  return !prediction.empty() && std::ranges::count(risks, std::optional<double>()) > 0;
}

void WriteInterval(FittedModels& models, NodeModel model, const ExampleReader& example,
                   CsvWriter& out) {
  if (model.weights.empty()) {
    out.Empty().Empty();
    return;
  }
  for (const double end : models.IntervalOf(model, example.inputs(), example.response().offset))
    out.Number(end);
}

absl::StatusOr<ExitCode> Predict(const PredictFlags& flags) {
  ASSIGN_OR_RETURN(NewRows input, NewRows::Open(flags, /*needs_labels=*/false));
  FittedModels& models = input.models();
  ASSIGN_OR_RETURN(std::vector<std::string> columns, AllColumns(input.dataset()));
  if (flags.has_intervals) RETURN_IF_ERROR(RequireIntervals(flags.folder, models));
  const std::vector<std::string> added = AddedColumns(models.plan(), flags.has_intervals);
  for (const std::string& name : added)
    std::erase_if(
        columns, [&](const std::string& column) { return FoldedName(column) == FoldedName(name); });

  // Nothing is printed unless all can be.
  RETURN_IF_ERROR(
      input.ForEach([&](const NodeTable& rows, const ExampleReader& example, NodeModel model) {
        if (!model.weights.empty()) input.NoteIfFar(rows, example, model);
      }));
  input.WarnOfRows("prediction");
  if (flags.has_intervals && models.plan().family->has_counts())
    Tell("the intervals are of the mean count, around which single counts scatter far more");

  CsvWriter out(OutputFile::Stdout());
  out.Text(NodeColumnBeside(input.dataset(), columns));
  for (const std::string& column : columns) out.Text(column);
  for (const std::string& column : added) out.Text(column);
  out.EndRow();
  std::vector<std::optional<size_t>> places;
  std::vector<double> prediction;
  int64_t without_risks = 0;
  const auto write = [&](const NodeTable& rows, const ExampleReader& example, NodeModel model) {
    out.Text(rows.node());
    for (const std::optional<size_t> column : places)
      out.Text(column ? NameInCell(rows.table().Cell(*column)) : "");
    const std::span<const double> fresh =
        model.weights.empty() ? model.weights
                              : models.Predict(model, example.inputs(), example.response().offset);
    prediction.assign(fresh.begin(), fresh.end());
    WritePrediction(models.plan(), prediction, out);
    if (flags.has_intervals) WriteInterval(models, model, example, out);
    if (WriteRisks(models, rows.node(), example.response().stratum, prediction, out))
      ++without_risks;
    out.EndRow();
  };
  RETURN_IF_ERROR(
      input.ForEach(write, [&](const Table& table) { places = table.FindEach(columns); }));
  RETURN_IF_ERROR(out.Commit());
  if (without_risks > 0)
    Warn(fmt::format(
        "a risk is left empty in {}, as baseline.csv has no hazard for that node and time",
        Count(without_risks, "row")));
  return kExitDone;
}

}  // namespace

void DefinePredict(Command& program) {
  Command command = program.Subcommand("predict", "Apply a job's models to new rows");
  PredictFlags& flags = command.Runs(Predict);
  flags.AddTo(command).Required();
  command.Switch("--interval", flags.has_intervals,
                 "Add `lower` and `upper`: the 95% interval of the label under the squared loss, "
                 "and else of the "
                 "mean count, the probability or the risk score");
  command.Footer(
      "It prints the rows as CSV with a column `prediction`. For two classes, that is the\n"
      "probability of the second, and with `trials` that of a success. For softmax it is the\n"
      "likeliest class, and each class's probability follows. For poisson it is the mean count,\n"
      "and for cox the risk score, with a column such as `risk_365` for each time in the job's\n"
      "`risk_at`. The rows need any `offset` and `exposure` of the job. Under multilevel, a node\n"
      "that is not in the results gets the shared effects.");
}

}  // namespace netfed
