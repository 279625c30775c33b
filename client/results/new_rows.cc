#include "client/results/new_rows.h"

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <optional>

#include "client/terminal/terminal.h"

namespace netfed {
namespace {

constexpr std::string_view kMissingValue = "a missing value";

// The rows' nodes come from a flag, the column of the training, or the usual one. A table with none
// of those belongs to the results' only node, if there is just one.
Dataset DatasetOf(const NewRowsFlags& flags, const FittedModels& models) {
  Dataset dataset = flags.tables.DatasetAt(flags.data);
  dataset.node = CanonicalName(flags.node);
  dataset.keeps_order = true;
  if (flags.tables.names_node_column() || !dataset.node.empty()) return dataset;
  Dataset as_trained = dataset;
  as_trained.node_column = models.node_column();
  if (AllColumns(as_trained).ok()) return as_trained;
  if (AllColumns(dataset).ok()) return dataset;
  if (models.nodes().size() == 1) as_trained.node = models.nodes()[0];
  return as_trained;
}

}  // namespace

Flag NewRowsFlags::AddTo(Command& command) {
  command.Option("DIR", folder, "", "A results folder").Required();
  const Flag of_data = command.Option("--data", data, "PATH",
                                      "A table with a node column, or a folder of <node>.csv");
  command.Option("--node", node, "NAME", "The node that all of the table's rows belong to");
  command.Switch("--skip-unknown", skips_unknown,
                 "Leave a row with an unknown node or category without a prediction");
  tables.AddTo(command);
  return of_data;
}

absl::StatusOr<NewRows> NewRows::Open(const NewRowsFlags& flags, bool needs_labels) {
  if (std::error_code ignored; std::filesystem::is_regular_file(flags.folder, ignored))
    return BadInput("{} is a file; give the folder of results, and the new rows with --data",
                    flags.folder);
  NewRows rows;
  ASSIGN_OR_RETURN(rows.models_, FittedModels::Read(flags.folder));
  rows.dataset_ = DatasetOf(flags, *rows.models_);
  ModelMatrix& matrix = rows.matrix_ = rows.models_->plan().matrix;
  matrix.DropSelection();
  if (!needs_labels) matrix.DropLabels();
  matrix.rules.missing_is_error = matrix.rules.is_job = false;
  matrix.rules.drops_unknown_categories = flags.skips_unknown;
  const Plan& plan = rows.models_->plan();
  rows.could_fill_gaps_ =
      !needs_labels && !plan.is_private && plan.spec.missing() != v1::MISSING_INDICATE;
  return rows;
}

absl::Status NewRows::ForEach(const Visitor& visit,
                              const std::function<void(const Table&)>& on_table) {
  warnings_.clear();
  oddities_ = {};
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset_, &warnings_));
  for (const DatasetFile& file : files) {
    ASSIGN_OR_RETURN(NodeTable rows, NodeTable::Open(dataset_, file));
    ASSIGN_OR_RETURN(ExampleReader example, ExampleReader::Bind(rows.table(), matrix_));
    if (on_table) on_table(rows.table());
    while (true) {
      ASSIGN_OR_RETURN(const bool found, rows.Next());
      if (!found) break;
      ASSIGN_OR_RETURN(const NodeModel model, Read(rows, example));
      visit(rows, example, model);
    }
    std::ranges::move(rows.Warnings(), std::back_inserter(warnings_));
  }
  return absl::OkStatus();
}

absl::StatusOr<NodeModel> NewRows::Read(NodeTable& rows, ExampleReader& example) {
  const NodeModel model = rows.node().empty() ? NodeModel() : models_->ModelOf(rows.node());
  const bool is_new = !model.place && !rows.node().empty();
  const bool is_unknown = is_new && model.weights.empty();
  if (is_unknown && !matrix_.rules.drops_unknown_categories) {
    const bool is_untrained = models_->IsUntrained(rows.node());
    return BadInput(
        "{}: node {} {}; leave such rows without a prediction with {}{}", rows.table().Where(),
        Quoted(rows.node()), is_untrained ? "got no model in training" : "is not in the results",
        GiveFlag("--skip-unknown"), is_untrained ? "" : NodeHint(rows.node(), models_->nodes()));
  }
  ASSIGN_OR_RETURN(const bool complete, example.Read(rows));
  if (!complete || model.weights.empty()) {
    const std::string unknown(example.has_unknown_category() ? "an unknown category"
                                                             : kMissingValue);
    ++oddities_.left_out[is_unknown ? "an unknown node" : unknown];
    return NodeModel();
  }
  if (is_new && oddities_.of_new_nodes++ == 0) oddities_.first_new_node = rows.node();
  if (example.is_filled()) ++oddities_.filled;
  return model;
}

void NewRows::NoteIfFar(const NodeTable& rows, const ExampleReader& example, NodeModel model) {
  const std::optional<size_t> far = models_->finished().FindFarInput(model.place, example.inputs());
  if (far && oddities_.far++ == 0)
    oddities_.first_far =
        fmt::format("{} in {}", Quoted(matrix_.inputs()[*far].name), rows.table().Where());
  if (models_->IsAtCeiling(model, example.inputs())) ++oddities_.at_ceiling;
}

void NewRows::WarnOfRows(std::string_view lack) const {
  for (const std::string& warning : warnings_) Warn(warning);
  for (const auto& [cause, rows] : oddities_.left_out)
    Warn(Say(
        "no {} for {} with {}{}", lack, Count(rows, "row"), cause,
        cause == kMissingValue && could_fill_gaps_
            ? Say("; to fill a feature's gaps, fit again with {}", SetKey("missing", "indicate"))
            : ""));
  if (oddities_.filled > 0)
    Tell(fmt::format("filled in the missing values of {}, as in training",
                     Count(oddities_.filled, "row")));
  if (oddities_.far > 0)
    Warn(
        fmt::format("{} {} far outside what {} node has seen, as does {}, so the {} may be far off",
                    Count(oddities_.far, "row"), oddities_.far == 1 ? "lies" : "lie",
                    oddities_.far == 1 ? "its" : "their", oddities_.first_far,
                    oddities_.far == 1 ? "prediction" : "predictions"));
  if (oddities_.at_ceiling > 0)
    Tell(fmt::format("held the count of {} at its ceiling, which limits.csv has",
                     Count(oddities_.at_ceiling, "row")));
  if (oddities_.of_new_nodes == 0) return;
  Warn(fmt::format("used the shared effects for {} whose node is not in the results, such as {}{}",
                   Count(oddities_.of_new_nodes, "row"), Quoted(oddities_.first_new_node),
                   NodeHint(oddities_.first_new_node, models_->nodes())));
}

}  // namespace netfed
