#include <algorithm>
#include <filesystem>
#include <map>

#include "client/commands/commands.h"
#include "client/local/shards.h"
#include "client/results/fitted_models.h"
#include "client/view/terminal.h"
#include "common/base/text.h"
#include "common/cli/shared_flags.h"
#include "common/job/spec.h"

namespace netfed {
namespace {

struct PredictFlags {
  std::string folder;
  std::string data;
  std::string node;
  bool skips_unknown = false;
  TableFlags tables;
};

class Predictor {
 public:
  Predictor(FittedModels& models, Dataset dataset, std::vector<std::string> columns,
            bool skips_unknown)
      : selection_(SelectionOf(models.spec())),
        names_class_(models.spec().loss() == v1::LOSS_SOFTMAX),
        models_(models),
        dataset_(std::move(dataset)),
        columns_(std::move(columns)) {
    selection_.label = selection_.weight = selection_.trials = selection_.event = "";
    selection_.missing_is_error = selection_.is_job = false;
    selection_.drops_unknown_categories = skips_unknown;
  }

  // With no `out`, it only checks the rows, and warns of what it finds.
  absl::Status Run(CsvWriter* out) {
    std::vector<std::string> warnings;
    ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset_, &warnings));
    for (const DatasetFile& file : files) {
      ASSIGN_OR_RETURN(NodeTable rows, NodeTable::Open(dataset_, file));
      ASSIGN_OR_RETURN(ExampleReader examples, ExampleReader::Bind(rows.table(), selection_));
      const std::vector<std::optional<size_t>> places = rows.table().FindEach(columns_);
      while (true) {
        ASSIGN_OR_RETURN(const bool found, rows.Next());
        if (!found) break;
        ASSIGN_OR_RETURN(const std::span<const double> prediction, Predict(rows, examples));
        if (out != nullptr) Write(rows, places, prediction, *out);
      }
      std::ranges::move(rows.Warnings(), std::back_inserter(warnings));
    }
    if (out != nullptr) return absl::OkStatus();
    for (const std::string& warning : warnings) Warn(warning);
    WarnOfRows();
    return absl::OkStatus();
  }

 private:
  void WarnOfRows() const {
    for (const auto& [cause, rows] : unpredicted_)
      Warn(fmt::format("no prediction for {} with {}", Count(rows, "row"), cause));
    if (rows_of_new_nodes_ == 0) return;
    Warn(
        fmt::format("used the shared effects for {} whose node is not in the results, such as {}{}",
                    Count(rows_of_new_nodes_, "row"), Quoted(first_new_node_),
                    NodeHint(first_new_node_, models_.nodes())));
  }

  // Empty for a row that gets none.
  absl::StatusOr<std::span<const double>> Predict(NodeTable& rows, ExampleReader& examples) {
    std::optional<std::span<const double>> weights = models_.WeightsOf(rows.node());
    const bool is_new = !weights && !rows.node().empty();
    if (is_new) weights = models_.SharedWeights();
    if (is_new && !weights && !selection_.drops_unknown_categories) {
      const bool is_untrained = models_.IsUntrained(rows.node());
      return BadInput("{}: node {} {}; leave such rows without a prediction with --skip-unknown{}",
                      rows.table().Where(), Quoted(rows.node()),
                      is_untrained ? "got no model in training" : "is not in the results",
                      is_untrained ? "" : NodeHint(rows.node(), models_.nodes()));
    }
    ASSIGN_OR_RETURN(const bool complete, examples.Read(rows));
    if (!complete || !weights) {
      const char* unknown =
          examples.has_unknown_category() ? "an unknown category" : "a missing value";
      ++unpredicted_[is_new && !weights ? "an unknown node" : unknown];
      return std::span<const double>();
    }
    if (is_new && rows_of_new_nodes_++ == 0) first_new_node_ = rows.node();
    return models_.Predict(*weights, examples.inputs(), examples.response().offset);
  }

  void Write(const NodeTable& rows, std::span<const std::optional<size_t>> places,
             std::span<const double> prediction, CsvWriter& out) const {
    out.Text(rows.node());
    for (const std::optional<size_t> column : places) {
      out.Text(column ? NameInCell(rows.table().Cell(*column)) : "");
    }
    if (names_class_) {
      out.Text(prediction.empty()
                   ? ""
                   : selection_.classes[std::ranges::max_element(prediction) - prediction.begin()]);
    }
    for (size_t k = 0; k < (names_class_ ? selection_.classes.size() : 1); ++k)
      prediction.empty() ? out.Empty() : out.Number(prediction[k]);
    out.EndRow();
  }

  Selection selection_;
  bool names_class_;
  FittedModels& models_;
  Dataset dataset_;
  std::vector<std::string> columns_;
  int64_t rows_of_new_nodes_ = 0;
  std::map<std::string, int64_t> unpredicted_;  // By cause.
  std::string first_new_node_;
};

std::vector<std::string> AddedColumns(const v1::JobSpec& spec) {
  std::vector<std::string> columns = {"prediction"};
  if (spec.loss() != v1::LOSS_SOFTMAX) return columns;
  for (const std::string& name : spec.classes()) columns.push_back("probability:" + name);
  return columns;
}

// The rows' nodes come from a flag, the column of the training, or the usual one. A table with none
// of those belongs to the results' only node, if there is just one.
Dataset RowsToPredict(const PredictFlags& flags, const FittedModels& models) {
  Dataset dataset = flags.tables.DatasetAt(flags.data);
  dataset.node = CanonicalName(flags.node);
  if (flags.tables.names_node_column() || !dataset.node.empty()) return dataset;
  Dataset as_trained = dataset;
  as_trained.node_column = models.node_column();
  if (AllColumns(as_trained).ok()) return as_trained;
  if (AllColumns(dataset).ok()) return dataset;
  if (models.nodes().size() == 1) as_trained.node = models.nodes()[0];
  return as_trained;
}

absl::StatusOr<ExitCode> Predict(const PredictFlags& flags) {
  if (std::error_code ignored; std::filesystem::is_regular_file(flags.folder, ignored)) {
    return BadInput("{} is a file; give the folder of results, and the new rows with --data",
                    flags.folder);
  }
  ASSIGN_OR_RETURN(const std::unique_ptr<FittedModels> models, FittedModels::Read(flags.folder));
  const Dataset dataset = RowsToPredict(flags, *models);
  ASSIGN_OR_RETURN(std::vector<std::string> columns, AllColumns(dataset));
  const std::vector<std::string> added = AddedColumns(models->spec());
  for (const std::string& name : added)
    std::erase_if(
        columns, [&](const std::string& column) { return FoldedName(column) == FoldedName(name); });
  Predictor predictor(*models, dataset, columns, flags.skips_unknown);
  // Nothing is printed unless all can be.
  RETURN_IF_ERROR(predictor.Run(nullptr));
  CsvWriter out(OutputFile::Stdout());
  out.Text(NodeColumnBeside(dataset, columns));
  for (const std::string& column : columns) out.Text(column);
  for (const std::string& column : added) out.Text(column);
  out.EndRow();
  RETURN_IF_ERROR(predictor.Run(&out));
  RETURN_IF_ERROR(out.Commit());
  return kExitDone;
}

}  // namespace

void DefinePredict(Command& program) {
  const auto flags = std::make_shared<PredictFlags>();
  Command command = program.Subcommand("predict", "Apply a job's models to new rows");
  command.Option("DIR", flags->folder, "", "A results folder").Required();
  command
      .Option("--data", flags->data, "PATH",
              "A table with a node column, or a folder of <node>.csv")
      .Required();
  command.Option("--node", flags->node, "NAME", "The node that all of the table's rows belong to");
  command.Switch("--skip-unknown", flags->skips_unknown,
                 "Leave a row with an unknown node or category without a prediction");
  flags->tables.AddTo(command);
  command.Footer(
      "It prints the rows as CSV with a column `prediction`. For two classes, that is the\n"
      "probability of the second, and with `trials` that of a success. For softmax it is the\n"
      "likeliest class, and each class's probability follows. For poisson it is the mean count,\n"
      "and for cox the risk score. The rows need any `offset` and `exposure` of the job. Under\n"
      "multilevel, a node that is not in the results gets the shared effects.");
  command.OnRun([flags] { return Predict(*flags); });
}

}  // namespace netfed
