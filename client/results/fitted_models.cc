#include "client/results/fitted_models.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/method/appraisal/baseline.h"
#include "common/method/multilevel/equations/curves.h"
#include "common/numeric/vector_array.h"
#include "common/platform/system/file.h"
#include "common/results/models_file.h"
#include "common/spec/spec.h"

namespace netfed {

absl::StatusOr<std::unique_ptr<FittedModels>> FittedModels::Read(const std::string& folder) {
  for (const char* table : {"table.csv", "survival.csv"}) {
    if (Exists(folder + "/" + table) && !Exists(folder + "/models.csv"))
      return BadInput("{}: its job has learnt no model; its result is {}", folder, table);
  }
  if (Exists(folder + "/plan.yaml") && !Exists(folder + "/models.csv"))
    return BadInput("{} holds a whole study; name the folder of one analysis within it", folder);
  ASSIGN_OR_RETURN(v1::Models models, ReadModels(folder + "/models.csv"));
  ASSIGN_OR_RETURN(v1::Predictor predictor, ReadPredictor(folder + "/predictor.json"));
  const v1::JobSpec& spec = predictor.job();
  if (spec.label().empty()) {
    return BadInput("{}: its job has no label to predict; the result is the matrices in models.csv",
                    folder);
  }
  RETURN_IF_ERROR(At(folder, PlanOf(spec).ValidateModelSize()));
  std::unique_ptr<FittedModels> fitted(new FittedModels(std::move(predictor), std::move(models)));
  if (fitted->FitsItsJob()) return fitted;
  return BadInput(
      "{}: models.csv and predictor.json are of different jobs; fetch the results again", folder);
}

FittedModels::FittedModels(v1::Predictor predictor, v1::Models models)
    : predictor_(std::move(predictor)),
      models_(std::move(models)),
      plan_(PlanOf(predictor_.job())),
      inputs_(plan_.matrix.InputNames()),
      model_(plan_.MakeModel()),
      nodes_(models_.nodes().begin(), models_.nodes().end()),
      index_(nodes_) {
  for (const v1::Effect& effect : predictor_.shared().effects())
    shared_weights_.push_back(effect.estimate());
  for (const v1::Curve& curve : predictor_.shared().curves())
    curved_inputs_.push_back(std::ranges::find(inputs_, curve.feature()) - inputs_.begin());
  strata_ = NamesOfStrata(plan_.matrix);
  for (const v1::BaselineHazard& line : predictor_.baseline()) {
    if (line.has_cumulative_hazard())
      hazards_[{line.node(), line.stratum(), line.time()}] = line.cumulative_hazard();
  }
}

bool FittedModels::FitsItsJob() {
  const std::vector<std::string> names = model_->Names(inputs_);
  const v1::SharedEffects& shared = predictor_.shared();
  const auto is_whole = [](const v1::Curve& curve) {
    return curve.weights_size() == multilevel::kCurveSteps && curve.scale() > 0;
  };
  return std::ranges::equal(names, models_.parameters()) &&
         (!plan_.spec.has_multilevel() ||
          std::ranges::equal(names, shared.effects(), {}, {}, &v1::Effect::term)) &&
         plan_.spec.has_multilevel() == predictor_.has_shared() &&
         std::ranges::all_of(shared.curves(), is_whole) &&
         std::cmp_equal(predictor_.centres_size(), model_->needs_centres() ? inputs_.size() : 0) &&
         std::ranges::count(curved_inputs_, inputs_.size()) == 0;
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
  *models.mutable_shared() = predictor_.shared();
  *models.mutable_centres() = predictor_.centres();
  return models;
}

bool FittedModels::IsUntrained(const std::string& node) const {
  return std::ranges::count(models_.untrained_nodes(), node) > 0;
}

std::optional<std::span<const double>> FittedModels::WeightsOf(const std::string& node) const {
  const std::optional<uint32_t> found = index_.Find(node);
  if (!found) return std::nullopt;
  const size_t width = models_.parameters_size();
  return AsSpan(models_.values()).subspan(*found * width, width);
}

std::optional<std::span<const double>> FittedModels::SharedWeights() const {
  if (!predictor_.has_shared()) return std::nullopt;
  return shared_weights_;
}

double FittedModels::OffsetOf(std::span<const double> weights,
                              std::span<const double> inputs) const {
  double offset = 0;
  for (int j = 0; j < predictor_.centres_size(); ++j) offset -= weights[j] * predictor_.centres(j);
  for (int curve = 0; curve < std::ssize(curved_inputs_); ++curve)
    offset += multilevel::BendAt(predictor_.shared().curves(curve), inputs[curved_inputs_[curve]]);
  return offset;
}

std::span<const double> FittedModels::Predict(std::span<const double> weights,
                                              std::span<const double> inputs, double offset) {
  return model_->Predict(weights, inputs, offset + OffsetOf(weights, inputs));
}

}  // namespace netfed
