#include "server/node/local_data.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/job/spec.h"
#include "common/method/lockstep.h"

namespace netfed {
namespace {

class RowLoader final : public ExampleSink {
 public:
  RowLoader(const Subgraph& graph, Rows& rows) : rows_(rows) {
    slots_.reserve(graph.own());
    for (uint32_t node = 0; node < graph.own(); ++node) slots_.emplace(graph.nodes[node], node);
  }

  bool Wants(const std::string& node) override {
    const auto found = slots_.find(std::string_view(node));
    if (found != slots_.end()) node_ = found->second;
    return found != slots_.end();
  }

  absl::Status Add(std::span<const double> features_and_label) override {
    if (rows_.Add(node_, features_and_label)) return absl::OkStatus();
    return BadInput("it changed while it was being read; submit the job again");
  }

 private:
  Rows& rows_;
  absl::flat_hash_map<std::string_view, uint32_t> slots_;
  uint32_t node_ = 0;
};

std::vector<int64_t> RowsAtEachNode(const Subgraph& graph, const Contents& contents) {
  std::vector<int64_t> rows;
  rows.reserve(graph.own());
  for (const std::string& node : graph.nodes) {
    const auto found = std::ranges::lower_bound(contents.nodes, node);
    const bool has_rows = found != contents.nodes.end() && *found == node;
    rows.push_back(has_rows ? contents.rows[found - contents.nodes.begin()] : 0);
  }
  return rows;
}

}  // namespace

LocalData::LocalData(Dataset dataset, const v1::JobSpec& spec)
    : dataset_(std::move(dataset)), spec_(spec), selection_(SelectionOf(spec)) {}

absl::StatusOr<v1::Inventory> LocalData::Survey() {
  ASSIGN_OR_RETURN(contents_, Inspect(dataset_, selection_));
  v1::Inventory inventory;
  inventory.mutable_nodes()->Assign(contents_.nodes.begin(), contents_.nodes.end());
  inventory.mutable_features()->Assign(contents_.features.begin(), contents_.features.end());
  return inventory;
}

absl::StatusOr<v1::Prepared> LocalData::Load(const Subgraph& graph,
                                             std::vector<std::string> features) {
  selection_.features = std::move(features);
  Rows& rows = rows_.emplace(RowsAtEachNode(graph, std::exchange(contents_, {})),
                             selection_.features.size(), spec_.intercept());
  RowLoader loader(graph, rows);
  ASSIGN_OR_RETURN(const int64_t dropped, ReadExamples(dataset_, selection_, loader));

  v1::Prepared prepared;
  prepared.set_rows_dropped(dropped);
  std::set<uint32_t> components;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    if (rows.count(node) == 0) continue;
    prepared.set_rows(prepared.rows() + rows.count(node));
    prepared.set_nodes_with_rows(prepared.nodes_with_rows() + 1);
    components.insert(graph.components[node]);
  }
  prepared.mutable_components_with_rows()->Assign(components.begin(), components.end());
  if (spec_.standardize()) {
    ASSIGN_OR_RETURN(const std::vector<ExactSum> sums, SumFeatures(rows, selection_.features));
    for (const ExactSum& sum : sums) prepared.add_feature_sums(sum.ToBytes());
  }
  return prepared;
}

absl::StatusOr<const Rows*> LocalData::Standardize(const v1::Start& start) {
  scaling_ = {.centres = {start.centres().begin(), start.centres().end()},
              .scales = {start.scales().begin(), start.scales().end()}};
  const size_t expected = spec_.standardize() ? selection_.features.size() : 0;
  if (!rows_ || scaling_.centres.size() != expected || scaling_.scales.size() != expected) {
    return Fault("the registry sent a scaling that does not fit the job");
  }
  if (spec_.standardize()) rows_->Standardize(scaling_.centres, scaling_.scales);
  return &*rows_;
}

absl::StatusOr<v1::Models> LocalData::ToModels(const Subgraph& graph, Outcome outcome) const {
  v1::Models models;
  models.mutable_parameters()->Assign(selection_.features.begin(), selection_.features.end());
  if (spec_.intercept()) models.add_parameters("intercept");
  const size_t width = models.parameters_size();
  for (uint32_t node = 0; node < graph.own(); ++node) {
    if (!outcome.trained[node]) {
      models.add_untrained_nodes(graph.nodes[node]);
      continue;
    }
    const std::span<double> weights = std::span(outcome.weights).subspan(node * width, width);
    scaling_.ToDataUnits(weights);
    if (!AllFinite(weights)) {
      return Fault("the model of node {} overflows in the data's units; change those units",
                   Quoted(graph.nodes[node]));
    }
    models.add_nodes(graph.nodes[node]);
    models.mutable_values()->Add(weights.begin(), weights.end());
  }
  return models;
}

}  // namespace netfed
