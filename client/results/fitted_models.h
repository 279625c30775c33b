#ifndef NETFED_CLIENT_RESULTS_FITTED_MODELS_H_
#define NETFED_CLIENT_RESULTS_FITTED_MODELS_H_

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/method/prediction/finished_models.h"
#include "common/model/core/model.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// The model that a row gets.
struct NodeModel {
  FinishedModels::Place place;
  std::span<const double> weights;  // Empty if it gets none.
};

// The models in a results folder, ready to be applied to rows.
class FittedModels {
 public:
  static absl::StatusOr<std::unique_ptr<FittedModels>> Read(const std::string& folder);

  const Plan& plan() const { return plan_; }
  const FinishedModels& finished() const { return finished_; }
  const std::vector<std::string>& nodes() const { return nodes_; }
  std::string node_column() const {
    return predictor_.has_node_column() ? predictor_.node_column() : "node";
  }

  bool IsUntrained(const std::string& node) const;
  // A node that the job never saw gets the shared effects, if its method has any.
  NodeModel ModelOf(const std::string& node) const;

  // What the curves, the trees and the centres add to a row's score, less what the ceiling of a
  // count takes from it. `shift` is added before that.
  double OffsetOf(NodeModel model, std::span<const double> inputs, double shift = 0);
  bool IsAtCeiling(NodeModel model, std::span<const double> inputs);
  // See Model::Predict.
  std::span<const double> Predict(NodeModel model, std::span<const double> inputs, double offset);
  // The 95% interval of the row's label under the squared loss, and else of its prediction. The
  // models must have their uncertainty.
  std::array<double, 2> IntervalOf(NodeModel model, std::span<const double> inputs, double offset);

  // The chance of an event by each time in `risk_at`, where the node's baseline hazard is known.
  // `score` is the row's prediction.
  std::vector<std::optional<double>> RisksOf(const std::string& node, double stratum,
                                             double score) const;

  // For SubmitJobRequest.models.
  v1::Models ForSites() const;

 private:
  FittedModels(v1::Predictor predictor, v1::Models models);

  v1::Predictor predictor_;
  v1::Models models_;
  Plan plan_;
  FinishedModels finished_;
  std::unique_ptr<Model> model_;
  std::vector<std::string> nodes_;
  NodeIndex index_;
  double reach_ = 0;  // Of an interval, in standard errors.
  std::map<double, std::string> strata_;
  // By node, stratum and time.
  std::map<std::tuple<std::string, std::string, double>, double> hazards_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_FITTED_MODELS_H_
