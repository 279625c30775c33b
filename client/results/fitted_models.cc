#include "client/results/fitted_models.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/method/appraisal/baseline.h"
#include "common/method/prediction/ceiling.h"
#include "common/numeric/student.h"
#include "common/numeric/vector_array.h"
#include "common/platform/system/file.h"
#include "common/results/models_file.h"
#include "common/results/prediction_files.h"
#include "common/results/weight_files.h"
#include "common/spec/spec.h"

namespace netfed {

absl::StatusOr<std::unique_ptr<FittedModels>> FittedModels::Read(const std::string& folder) {
  for (const char* table : {"table.csv", "survival.csv"}) {
    if (Exists(folder + "/" + table) && !Exists(folder + "/models.csv"))
      return BadInput("{}: its job has learnt no model; its result is {}", folder, table);
  }
  if (Exists(folder + "/plan.yaml") && !Exists(folder + "/models.csv"))
    return BadInput("{} holds a whole study; name the folder of one analysis within it", folder);
  if (!EarlierWeightFiles(folder).empty())
    return BadInput(
        "{} has models of your own, which only your program can apply; load the files in its "
        "folder models there",
        folder);
  ASSIGN_OR_RETURN(v1::Models models, ReadModels(folder + "/models.csv"));
  ASSIGN_OR_RETURN(v1::Predictor predictor, ReadPredictor(folder + "/predictor.json"));
  const v1::JobSpec& spec = predictor.job();
  if (spec.label().empty()) {
    return BadInput("{}: its job has no label to predict; the result is the matrices in models.csv",
                    folder);
  }
  RETURN_IF_ERROR(At(folder, PlanOf(spec).ValidateModelSize()));
  if (predictor.has_shared()) *models.mutable_shared() = predictor.shared();
  *models.mutable_centres() = predictor.centres();
  RETURN_IF_ERROR(ReadPredictionFiles(folder, models));
  std::unique_ptr<FittedModels> fitted(new FittedModels(std::move(predictor), std::move(models)));
  if (fitted->finished_.is_whole() &&
      fitted->plan_.spec.has_multilevel() == fitted->models_.has_shared())
    return fitted;
  return BadInput(
      "{}: models.csv and predictor.json, or the files beside them, are of different jobs; fetch "
      "the results again",
      folder);
}

FittedModels::FittedModels(v1::Predictor predictor, v1::Models models)
    : predictor_(std::move(predictor)),
      models_(std::move(models)),
      plan_(PlanOf(predictor_.job())),
      finished_(plan_, models_),
      model_(plan_.MakeModel()),
      nodes_(models_.nodes().begin(), models_.nodes().end()),
      index_(nodes_) {
  if (const std::optional<Uncertainty>& known = finished_.uncertainty())
    reach_ = CriticalValue(known->df);
  strata_ = NamesOfStrata(plan_.matrix);
  for (const v1::BaselineHazard& line : predictor_.baseline()) {
    if (line.has_cumulative_hazard())
      hazards_[{line.node(), line.stratum(), line.time()}] = line.cumulative_hazard();
  }
}

std::vector<std::optional<double>> FittedModels::RisksOf(const std::string& node, double stratum,
                                                         double score) const {
  std::vector<std::optional<double>> risks(plan_.spec.risk_at_size());
  for (int k = 0; strata_.contains(stratum) && k < std::ssize(risks); ++k) {
    const auto hazard = hazards_.find({node, strata_.at(stratum), plan_.spec.risk_at(k)});
    if (hazard != hazards_.end())
      risks[k] = -std::expm1(-std::exp(score + std::log(hazard->second)));
  }
  return risks;
}

v1::Models FittedModels::ForSites() const {
  v1::Models models = models_;
  models.clear_untrained_nodes();
  if (!HasCeiling(plan_)) models.clear_limits();
  if (models.has_shared()) models.mutable_shared()->clear_uncertainty();
  return models;
}

bool FittedModels::IsUntrained(const std::string& node) const {
  return std::ranges::count(models_.untrained_nodes(), node) > 0;
}

NodeModel FittedModels::ModelOf(const std::string& node) const {
  const FinishedModels::Place place = index_.Find(node);
  return {place, finished_.WeightsOf(place)};
}

double FittedModels::OffsetOf(NodeModel model, std::span<const double> inputs, double shift) {
  const double offset = shift + finished_.OffsetOf(model.place, model.weights, inputs);
  const double ceiling = finished_.CeilingOf(model.place);
  if (std::isinf(ceiling)) return offset;
  // A count that overflows would not tell by how much.
  const double score =
      plan_.has_one_score()
          ? Dot(inputs, model.weights) + (plan_.spec.intercept() ? model.weights.back() : 0)
          : std::log(model_->Predict(model.weights, inputs, 0)[0]);
  return std::min(offset, std::log(ceiling) - score);
}

bool FittedModels::IsAtCeiling(NodeModel model, std::span<const double> inputs) {
  return std::isfinite(finished_.CeilingOf(model.place)) &&
         OffsetOf(model, inputs) < finished_.OffsetOf(model.place, model.weights, inputs);
}

std::span<const double> FittedModels::Predict(NodeModel model, std::span<const double> inputs,
                                              double offset) {
  return model_->Predict(model.weights, inputs, offset + OffsetOf(model, inputs));
}

std::array<double, 2> FittedModels::IntervalOf(NodeModel model, std::span<const double> inputs,
                                               double offset) {
  const double reach = reach_ * std::sqrt(finished_.VarianceOf(model.place, inputs) +
                                          finished_.uncertainty().value().noise);
  const double middle = OffsetOf(model, inputs);
  return {model_->Predict(model.weights, inputs, offset + middle - reach)[0],
          model_->Predict(model.weights, inputs, offset + OffsetOf(model, inputs, reach))[0]};
}

}  // namespace netfed
