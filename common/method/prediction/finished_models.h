#ifndef NETFED_COMMON_METHOD_PREDICTION_FINISHED_MODELS_H_
#define NETFED_COMMON_METHOD_PREDICTION_FINISHED_MODELS_H_

#include <optional>
#include <span>
#include <vector>

#include "common/method/core/plan.h"
#include "common/method/prediction/uncertainty.h"

namespace netfed {

// A bend has the weights of its steps, its slope and its level. See v1::Curve.
inline constexpr int kNumbersOfABend = 9;

// Applies all that a job has learnt beside the nodes' weights to rows in the data's units.
class FinishedModels {
 public:
  // A node's place among the models. One that they lack has none.
  using Place = std::optional<uint32_t>;

  // The models must outlive it. Nothing but is_whole() may be asked unless that holds.
  FinishedModels(const Plan& plan, const v1::Models& models);

  // Whether they fit the job and each other.
  bool is_whole() const { return is_whole_; }
  bool has_trees() const { return !roots_.empty(); }

  // It is empty for a node that they lack, unless they have shared effects.
  std::span<const double> WeightsOf(Place node) const;
  // What the centres, the curves and the trees add to the score that the weights give.
  double OffsetOf(Place node, std::span<const double> weights,
                  std::span<const double> inputs) const;
  // The most that a count may be for a unit of exposure.
  double CeilingOf(Place node) const;
  // An input that lies far outside the node's rows, if there is one.
  std::optional<size_t> FindFarInput(Place node, std::span<const double> inputs) const;

  const std::optional<Uncertainty>& uncertainty() const { return uncertainty_; }
  // That of the score, which needs the uncertainty.
  double VarianceOf(Place node, std::span<const double> inputs) const;

 private:
  using Column = std::optional<int>;  // Of the limits.
  struct Bend {
    const v1::Curve* curve = nullptr;
    size_t input = 0;
  };
  struct Fork {
    int input = -1;    // A leaf has none.
    double value = 0;  // Or the threshold.
    std::array<int, 2> sides = {-1, -1};
  };

  bool TakeCurves(std::span<const std::string> inputs);
  bool TakeTrees(size_t inputs);
  void TakeLimits(std::span<const std::string> inputs);
  // NaN if it is not known.
  double LimitOf(Place node, Column column) const;

  const v1::Models& models_;
  bool is_whole_ = false;
  std::vector<double> shared_weights_;
  std::vector<Bend> bends_;
  std::vector<Fork> forks_;
  std::vector<int> roots_;
  std::vector<std::array<Column, 3>> ranges_;  // For each input: from, middle and to.
  Column ceiling_;
  Column variance_;
  Column growth_;
  double highest_top_ = kInfinity;
  std::optional<Uncertainty> uncertainty_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_PREDICTION_FINISHED_MODELS_H_
