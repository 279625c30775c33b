#include <algorithm>

#include "client/fit/fitting.h"
#include "client/local/node_column.h"
#include "client/view/status_text.h"
#include "common/design/reading/dataset_reader.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

absl::StatusOr<TableProfile> ProfileOf(const Dataset& dataset, const v1::JobSpec& keys,
                                       std::span<const std::string> ignored) {
  RETURN_IF_ERROR(ValidateNodeColumn(dataset));
  ASSIGN_OR_RETURN(const std::vector<std::string> columns, AllColumns(dataset));
  for (const std::string& name : ignored) {
    if (std::ranges::count(columns, FoldedName(name), FoldedName) == 0)
      return BadInput("{}: {} has no column {}; its columns are {}", GiveFlag("--ignore"),
                      dataset.path, Quoted(name), QuotedList(columns, 20));
  }
  v1::JobSpec label_alone;
  label_alone.set_label(keys.label());
  label_alone.set_no_features(true);
  RETURN_IF_ERROR(Inspect(dataset, PlanOf(label_alone).matrix).status());
  ASSIGN_OR_RETURN(TableProfile table,
                   ProfileColumns(dataset, columns, PlanOf(keys).matrix.rules.missing_values));
  if (table.nodes.empty()) return BadInput("{} has no rows below its header", dataset.path);
  if (table.Find(keys.label()) == nullptr)
    return BadInput("{}: {} names the nodes; give the column to predict", GiveFlag("--label"),
                    Quoted(keys.label()));
  return table;
}

}  // namespace

absl::StatusOr<ExitCode> FitTable(Fitting& fitting) {
  const FitFlags& flags = fitting.flags;
  JobDraft& draft = fitting.draft;
  ASSIGN_OR_RETURN(TableProfile table,
                   ProfileOf(flags.tables.DatasetAt(flags.data), draft.spec, flags.ignored));
  const DataFacts data = FactsOfTable(std::move(table));
  RETURN_IF_ERROR(Draft(data, flags.ignored, draft));
  RETURN_IF_ERROR(fitting.Prepare(data.nodes, HasFeatureToBend(draft.spec, data)));
  fitting.job.expects_empty_nodes = draft.spec.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT;
  if (PlanOf(draft.spec).is_private) {
    // The draft's notes count rows without any noise.
    fitting.own.notes = {
        "fit chose the loss, the features and the categories from the rows, which the guarantee "
        "does not cover"};
    Tell(fitting.own.notes[0]);
  }

  ASSIGN_OR_RETURN(const auto local, LocalRun::Start(flags, fitting.job, fitting.own));
  ASSIGN_OR_RETURN(const Candidate* chosen, fitting.Compare([&](std::span<const Candidate> rest) {
    return local->Run(rest[0].spec, fitting.job.graph, {.is_brief = true});
  }));
  if (chosen->status.state() != v1::JOB_STATE_SUCCEEDED) return ExitCodeOf(chosen->status);
  RETURN_IF_ERROR(fitting.Write(local->registry(), *chosen));
  return fitting.Conclude(*chosen);
}

}  // namespace netfed
