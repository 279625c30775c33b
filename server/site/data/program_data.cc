#include "server/site/data/program_data.h"

#include <algorithm>
#include <set>

#include "common/platform/base/text.h"

namespace netfed {

ProgramData::ProgramData(const Holdings& holdings, std::string job_id, const Plan& plan,
                         bool resuming, std::chrono::nanoseconds patience)
    : JobData(holdings, std::move(job_id), plan, resuming),
      patience_(patience),
      classroom_{.program = holdings.programs.at(plan.spec.dataset()).get(),
                 .lesson = own::LessonOf(plan.spec, holdings.policy->min_rows())} {}

absl::StatusOr<v1::Inventory> ProgramData::Survey() {
  v1::DescribeModelRequest request;
  *request.mutable_lesson() = classroom_.lesson;
  ASSIGN_OR_RETURN(classroom_.catalogue,
                   own::Catalogue::Of(*classroom_.program, request, {.for_start = patience_}));
  const std::vector<std::string> nodes =
      holdings_.listed ? holdings_.listed->own : classroom_.catalogue.NodeNames();
  v1::Inventory inventory;
  inventory.mutable_nodes()->Assign(nodes.begin(), nodes.end());
  *inventory.mutable_parameters() = classroom_.catalogue.parameters;
  inventory.set_has_reach(classroom_.catalogue.reach.has_value());
  return inventory;
}

absl::StatusOr<v1::Prepared> ProgramData::Load(const Subgraph& graph,
                                               std::vector<std::string> /*features*/) {
  const Policy policy = *holdings_.policy.Now();
  RETURN_IF_ERROR(Reserve(
      own::FootprintOf(graph, classroom_.catalogue.dimension, holdings_.keeps_checkpoints)));
  ASSIGN_OR_RETURN(Rows none,
                   Rows::Create(std::vector<int64_t>(graph.own()), plan_.matrix.layout()));
  no_rows_.emplace(std::move(none));
  classroom_.pupils = own::PupilsOf(plan_.spec, graph, classroom_.catalogue, policy.guard());

  v1::Prepared prepared;
  std::vector<std::string> small;
  std::set<uint32_t> components;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    own::Pupil& pupil = classroom_.pupils[node];
    ignored_.push_back(policy.guard().IsTooFew(pupil.RowsLearnt(/*holds_out=*/true)));
    if (ignored_.back()) {
      small.push_back(graph.nodes[node]);
      pupil = {};
    }
    if (pupil.rows == 0) continue;
    prepared.set_rows(prepared.rows() + pupil.rows);
    prepared.set_most_rows(std::max(prepared.most_rows(), pupil.rows));
    prepared.set_nodes_with_rows(prepared.nodes_with_rows() + 1);
    components.insert(graph.components[node]);
  }
  RETURN_IF_ERROR(policy.AdmitSmallNodes(small, plan_.traits.advice_if_few_rows));
  if (!small.empty())
    warnings_.push_back(fmt::format("its min_rows leaves out the rows of {}", QuotedList(small)));
  prepared.set_nodes_ignored(std::ssize(small));
  prepared.mutable_components_with_rows()->Assign(components.begin(), components.end());
  if (!policy.exports_models()) prepared.set_models_withheld(graph.own());
  prepared.set_withholds_figures_of_nodes(policy.withholds_figures_of_nodes());
  return prepared;
}

std::optional<int64_t> ProgramData::FewestRows(const Subgraph& /*graph*/) const {
  std::optional<int64_t> fewest;
  for (const own::Pupil& pupil : classroom_.pupils) {
    if (pupil.rows > 0)
      fewest = std::min(fewest.value_or(pupil.rows), pupil.RowsLearnt(/*holds_out=*/true));
  }
  return fewest;
}

Task ProgramData::TaskOf(const Subgraph& graph, const v1::Start& start) const {
  return {plan_, graph, no_rows_.value(), start, holdings_.threads, holdings_.policy->guard()};
}

absl::StatusOr<v1::Models> ProgramData::ToModels(const Subgraph& graph, SiteResult result) const {
  v1::Models models;
  for (uint32_t node = 0; node < graph.own(); ++node) {
    result.trained[node] ? models.add_nodes(graph.nodes[node])
                         : models.add_untrained_nodes(graph.nodes[node]);
    v1::NodeScore& score = *models.add_node_scores() =
        ScoreOfNode(result.losses[node], std::identity());
    score.set_node(graph.nodes[node]);
    if (!ignored_[node]) score.set_rows(classroom_.pupils[node].rows);
  }
  models.set_has_more_files(!models.nodes().empty());
  return models;
}

}  // namespace netfed
