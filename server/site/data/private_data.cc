#include "server/site/data/private_data.h"

#include <algorithm>
#include <set>

#include "common/disclosure/guard/refusal.h"
#include "common/method/privacy/private_job.h"
#include "common/platform/base/text.h"

namespace netfed {

absl::StatusOr<std::vector<std::string>> DeclaredNodes(const Holdings& holdings,
                                                       const Dataset& dataset) {
  if (holdings.listed) return holdings.listed->own;
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  std::vector<std::string> nodes;
  nodes.reserve(files.size());
  for (const DatasetFile& file : files)
    nodes.push_back(file.node.empty() ? holdings.site : file.node);
  return nodes;
}

PrivateData::PrivateData(const Holdings& holdings, JobFiles& files, std::string submitter,
                         const Plan& plan, bool resuming)
    : JobData(holdings, files.job_id(), plan, resuming),
      files_(files),
      submitter_(std::move(submitter)),
      releases_(files) {
  dataset_ = dataset_.LineByLine();
}

absl::StatusOr<v1::Inventory> PrivateData::Survey() {
  // It may have made all its releases, and then needs no table.
  if (resuming_) return v1::Inventory();
  RETURN_IF_ERROR(ValidateHeaders(dataset_, plan_.matrix));
  RETURN_IF_ERROR(WarnOfUndeclaredNodes());
  ASSIGN_OR_RETURN(nodes_, DeclaredNodes(holdings_, dataset_));
  v1::Inventory inventory;
  inventory.mutable_nodes()->Assign(nodes_.begin(), nodes_.end());
  *inventory.mutable_features() = plan_.spec.features();
  return inventory;
}

absl::Status PrivateData::WarnOfUndeclaredNodes() {
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset_, &warnings_));
  ASSIGN_OR_RETURN(const NodeTable table, NodeTable::Open(dataset_, files[0]));
  const bool has_node_column = files[0].node.empty() && !table.is_plain();
  if (holdings_.listed && !has_node_column) {
    const auto is_listed = [&](const DatasetFile& file) {
      return std::ranges::binary_search(holdings_.listed->own,
                                        file.node.empty() ? holdings_.site : file.node);
    };
    if (std::ranges::none_of(files, is_listed))
      warnings_.emplace_back(
          "its --nodes lists no node that it has a table for, so it brings no row");
  }
  if (holdings_.listed || !has_node_column) return absl::OkStatus();
  warnings_.push_back(fmt::format(
      "its table has a node column, but a private job takes no names from the rows, so it uses "
      "only those of node {}; its owner can list others with --nodes",
      Quoted(holdings_.site)));
  return absl::OkStatus();
}

absl::StatusOr<v1::Prepared> PrivateData::Load(const Subgraph& graph,
                                               std::vector<std::string> features) {
  // In another order the same row would get another coin, and could be both learnt and held out.
  if (!std::ranges::equal(features, plan_.spec.features()))
    return Fault("the registry assigned other features than the job lists");
  RETURN_IF_ERROR(UseFeatures(std::move(features)));
  // A job that has begun keeps its nodes, whatever the site declares now.
  if (const absl::StatusOr<v1::Releases> begun = files_.LoadReleases(); begun.ok())
    nodes_.assign(begun->nodes().begin(), begun->nodes().end());
  const std::set<std::string> declared(nodes_.begin(), nodes_.end());
  nodes_.clear();

  const auto size = static_cast<int64_t>(plan_.inputs()) + 1;
  std::vector<int64_t> stand_ins(graph.own());
  std::set<uint32_t> components;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    if (!declared.contains(graph.nodes[node])) continue;
    nodes_.push_back(graph.nodes[node]);
    slots_.push_back(node);
    stand_ins[node] = size;
    components.insert(graph.components[node]);
  }
  // A node's curvature is held as it is summed, stored and decomposed.
  constexpr double kMatricesForANode = 4;
  RETURN_IF_ERROR(MakeRoom(graph, stand_ins,
                           kMatricesForANode * sizeof(double) *
                               static_cast<double>(std::ssize(nodes_) * size * (size + 3))));
  ASSIGN_OR_RETURN(Rows none,
                   Rows::Create(std::vector<int64_t>(graph.own()), plan_.matrix.layout()));
  no_rows_.emplace(std::move(none));
  if (resuming_) RETURN_IF_ERROR(OpenReleases());

  v1::Prepared prepared;
  prepared.set_nodes_with_rows(std::ssize(nodes_));
  prepared.mutable_components_with_rows()->Assign(components.begin(), components.end());
  if (!holdings_.policy->exports_models()) prepared.set_models_withheld(graph.own());
  return prepared;
}

absl::Status PrivateData::AdmitOwnTotals(const Subgraph& /*graph*/) const {
  const bool shows_models = plan_.traits.learns_from_totals && !holdings_.policy->exports_models();
  return shows_models ? RefuseUnhiddenModels() : absl::OkStatus();
}

absl::Status PrivateData::OpenReleases() {
  const std::shared_ptr<const Policy> policy = holdings_.policy.Now();
  Ledger ledger(files_.disk(), holdings_.datasets, policy->budget());
  ASSIGN_OR_RETURN(const v1::Releases begun,
                   releases_.Open(plan_.spec, submitter_, nodes_, resuming_, ledger));
  if (!std::ranges::equal(begun.nodes(), nodes_))
    return Fault("the job has other nodes than it was charged for; submit it again");
  curator_.emplace(plan_.spec,
                   PrivateRows(plan_.spec, dataset_, plan_.matrix, nodes_, begun.secret()),
                   releases_, bits_);
  return absl::OkStatus();
}

absl::StatusOr<Sums> PrivateData::TakeFeatureSums() {
  if (resuming_) return Sums();
  RETURN_IF_ERROR(OpenReleases());
  ASSIGN_OR_RETURN(const Release release, curator_->Scaling());
  Sums sums(release.sums.size());
  for (size_t k = 0; k < sums.size(); ++k) sums.Add(k, release.sums[k]);
  return sums;
}

absl::Status PrivateData::Standardize(const v1::Start& start) {
  if (curator_ && start.private_start().means_size() == std::ssize(plan_.matrix.inputs()) &&
      start.private_start().nodes() > 0)
    return UseScaling(start);
  return Fault("the registry sent a scaling that does not fit the job");
}

Task PrivateData::TaskOf(const Subgraph& graph, const v1::Start& start) const {
  return {plan_,
          graph,
          no_rows_.value(),
          start,
          holdings_.threads,
          Guard({.withholds_models = !holdings_.policy->exports_models()})};
}

std::unique_ptr<Learner> PrivateData::MakeLearner(const Task& task) {
  return MakePrivateLearner(task, slots_, *curator_);
}

}  // namespace netfed
