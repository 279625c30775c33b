#ifndef NETFED_CLIENT_RESULTS_FITTED_MODELS_H_
#define NETFED_CLIENT_RESULTS_FITTED_MODELS_H_

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/method/core/plan.h"
#include "common/model/core/model.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// The models in a results folder, ready to be applied to rows.
class FittedModels {
 public:
  static absl::StatusOr<std::unique_ptr<FittedModels>> Read(const std::string& folder);

  const Plan& plan() const { return plan_; }
  const std::vector<std::string>& nodes() const { return nodes_; }
  std::string node_column() const {
    return predictor_.has_node_column() ? predictor_.node_column() : "node";
  }
  bool IsUntrained(const std::string& node) const;

  // The node's weights, if it has a model.
  std::optional<std::span<const double>> WeightsOf(const std::string& node) const;

  // The weights for a node that the job never saw, if its method has any.
  std::optional<std::span<const double>> SharedWeights() const;

  // What the curves and the centres add to a row's score.
  double OffsetOf(std::span<const double> weights, std::span<const double> inputs) const;

  // See Model::Predict.
  std::span<const double> Predict(std::span<const double> weights, std::span<const double> inputs,
                                  double offset);

  // The chance of an event by each time in `risk_at`, where the node's baseline hazard is known.
  // `score` is the row's prediction.
  std::vector<std::optional<double>> RisksOf(const std::string& node, double stratum,
                                             double score) const;

  // For SubmitJobRequest.models.
  v1::Models ForSites() const;

 private:
  FittedModels(v1::Predictor predictor, v1::Models models);

  bool FitsItsJob();

  v1::Predictor predictor_;
  v1::Models models_;
  Plan plan_;
  std::vector<std::string> inputs_;
  std::unique_ptr<Model> model_;
  std::vector<std::string> nodes_;
  NodeIndex index_;
  std::vector<double> shared_weights_;
  std::vector<size_t> curved_inputs_;  // For each curve.
  std::map<double, std::string> strata_;
  // By node, stratum and time.
  std::map<std::tuple<std::string, std::string, double>, double> hazards_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_FITTED_MODELS_H_
