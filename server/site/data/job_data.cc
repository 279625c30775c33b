#include "server/site/data/job_data.h"

#include "common/numeric/vector_array.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/duplex.h"

namespace netfed {

JobData::JobData(const Holdings& holdings, std::string job_id, Plan plan, bool resuming)
    : holdings_(holdings),
      job_id_(std::move(job_id)),
      dataset_(plan.traits.has_program ? Dataset()
                                       : holdings.DatasetFor(plan.spec.dataset(), job_id_)),
      plan_(std::move(plan)),
      resuming_(resuming) {
  dataset_.follow = plan_.spec.follow();
}

absl::Status JobData::UseFeatures(std::vector<std::string> features) {
  plan_.matrix.SetFeatures(std::move(features));
  RETURN_IF_ERROR(plan_.ValidateModelSize());
  model_ = plan_.MakeModel();
  return absl::OkStatus();
}

absl::Status JobData::MakeRoom(const Subgraph& graph, std::span<const int64_t> capacities,
                               double more_bytes) {
  Footprint need = Footprint::Of(
      {plan_, graph, *model_, capacities, holdings_.threads, holdings_.keeps_checkpoints});
  need.bytes += more_bytes;
  return Reserve(need);
}

absl::Status JobData::Reserve(const Footprint& need) {
  // This comes first, as more memory would not help.
  if (need.longest_message >= kMaxMessageBytes / 10 * 9)
    return BadInput(
        "its models would make a message of {} MB, which is too long; use a smaller model, or "
        "spread its nodes over more sites",
        need.longest_message / 1000000);
  // A job that is resuming has been granted its memory before. It only has to fit the site still.
  const double capacity = holdings_.policy->MemoryForAllJobs();
  if (!resuming_ || need.bytes > capacity)
    RETURN_IF_ERROR(holdings_.policy->AdmitMemory(need.bytes));
  ASSIGN_OR_RETURN(memory_,
                   holdings_.memory->Reserve(job_id_, need.bytes, resuming_ ? INFINITY : capacity));
  return absl::OkStatus();
}

absl::Status JobData::UseScaling(const v1::Start& start) {
  scaling_ = ScalingOf(start);
  const size_t expected = plan_.matrix.has_scaling() ? plan_.inputs() : 0;
  if (model_ != nullptr && scaling_.centres.size() == expected &&
      scaling_.scales.size() == expected)
    return absl::OkStatus();
  return Fault("the registry sent a scaling that does not fit the job");
}

v1::NodeScore JobData::ScoreOfNode(const NodeLosses& sums,
                                   const std::function<double(double)>& loss_of_mean) {
  v1::NodeScore score;
  if (sums.rows == 0) return score;
  score.set_rows_scored(sums.rows);
  score.set_loss(loss_of_mean(sums.own / sums.weight));
  score.set_loss_one_model(loss_of_mean(sums.one_model / sums.weight));
  if (sums.weight_alone > 0) score.set_loss_alone(loss_of_mean(sums.alone / sums.weight_alone));
  return score;
}

v1::JobSpec JobData::SpecWithFeatures() const {
  v1::JobSpec spec = plan_.spec;
  spec.mutable_features()->Assign(features().begin(), features().end());
  return spec;
}

absl::StatusOr<v1::Models> JobData::ToModels(const Subgraph& graph, SiteResult result) const {
  v1::Models models;
  if (result.tables.ByteSizeLong() > 0) *models.mutable_tables() = std::move(result.tables);
  if (result.node_tables.ByteSizeLong() > 0)
    *models.mutable_node_tables() = std::move(result.node_tables);
  if (!plan_.traits.learns_models) return models;
  for (std::string& name : model_->Names(plan_.matrix.InputNames()))
    models.add_parameters(std::move(name));
  const size_t width = models.parameters_size();
  for (uint32_t node = 0; node < graph.own(); ++node) {
    if (!result.trained[node]) {
      models.add_untrained_nodes(graph.nodes[node]);
      continue;
    }
    const std::span<double> weights = std::span(result.weights).subspan(node * width, width);
    model_->ToDataUnits(scaling_, weights);
    if (!AllFinite(weights)) {
      return Fault("the model of node {} overflows in the data's units; change those units",
                   Quoted(graph.nodes[node]));
    }
    models.add_nodes(graph.nodes[node]);
    models.mutable_values()->Add(weights.begin(), weights.end());
    if (result.errors.empty()) continue;
    const std::span<double> errors = std::span(result.errors).subspan(node * width, width);
    models.mutable_errors()->Add(errors.begin(), errors.end());
  }
  if (!result.own_curves.values().empty())
    *models.mutable_own_curves() = std::move(result.own_curves);
  if (model_->needs_centres())
    models.mutable_centres()->Assign(scaling_.centres.begin(), scaling_.centres.end());
  if (result.add_shared_part) result.add_shared_part(scaling_, models);

  return models;
}

}  // namespace netfed
