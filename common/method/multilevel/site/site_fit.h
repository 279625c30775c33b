#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_FIT_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_FIT_H_

#include <memory>
#include <vector>

#include "common/method/multilevel/equations/node_block.h"
#include "common/method/multilevel/site/graph_solver.h"

namespace netfed::multilevel {

// A site's half of one fit. It does what its FitCoordinator orders, a round at a time.
class SiteFit {
 public:
  // `site` must outlive it. The fit lacks the rows of the fold `left_out`.
  SiteFit(const SiteContext& site, Shape shape, int8_t left_out);
  SiteFit(const SiteFit&) = delete;

  // Adds these to the offsets of the site's rows from now on. They must outlive it, and may change
  // while it rests. Its shape must have trees.
  void TakeBoosts(std::span<const double> boosts);
  std::span<const double> boosts() const { return boosts_; }
  // The first remembers the result as it is, and the second goes back to that.
  void Mark();
  void ReturnToMark();

  // False for an order that its coordinator cannot have given now.
  bool CanObey(const Order& order) const;

  // The work before the round's exchange. Gives the vectors to exchange, for each slot, or null.
  VectorArray* Begin(Order order);

  // The work after it. Gives the site's share of the round's total.
  std::vector<double> End();

  // The node's weights in the fit's result.
  Vector WeightsOf(uint32_t node) const;

  // Its part of that result without the node's graph part and own part.
  const Vector& shared_weights() const { return kept_shared_; }
  // Once the errors have been measured. See SiteResult::score_variances.
  std::span<const double> ScoreVariancesOf(uint32_t node) const { return score_variances_[node]; }
  // The squared errors of the node's model in the data's units, once they have been measured.
  std::span<const double> SquaredErrorsOf(uint32_t node) const { return squared_errors_[node]; }

  // Gives a test of whether one of a node's rows dominates its part in that result.
  std::function<bool(uint32_t node)> TestOfLeverage() const;

  const Shape& shape() const { return shape_; }
  double dispersion() const { return expanded_.dispersion; }
  bool has_errors() const { return expanded_.is_for_errors; }

  void SaveOrLoad(Archive& archive);

 private:
  struct Workspace;

  void Accept();
  void Prepare();
  void ExpandNode(uint32_t node, Workspace& space, Expansion& sums);
  void BeginPass(uint32_t node, Workspace& space, Expansion& sums);
  void AssessNode(uint32_t node, Workspace& space, Assessment& sums);
  void AddEffectiveDf(uint32_t node, Workspace& space, Assessment& sums);
  void MeasureNode(uint32_t node, Measurement& sums);
  // What the pass at hand adds to the variances of some combinations of the node's weights.
  Vector VariancesOf(uint32_t node, const Matrix& report);
  std::vector<double> GraphSquares() const;
  // The node's own and graph parts, added to `weights`.
  void AddParts(uint32_t node, const VectorArray& own, const VectorArray& graph,
                Vector& weights) const;

  const SiteContext& site_;
  Shape shape_;
  Shape solved_;  // That of the solve at hand, which is another for the errors.
  int8_t left_out_;
  Order order_;
  Order expanded_;  // The latest order to expand.
  std::vector<double> sums_;

  // These have an entry for each node.
  VectorArray own_;
  VectorArray graph_;
  VectorArray tried_own_;
  VectorArray tried_graph_;  // For each slot.
  VectorArray own_steps_;    // Newton's step, if the other parts stood still.
  VectorArray couplings_;    // See NodeBlock.
  VectorArray kept_;         // The sum of both parts in the result.
  VectorArray squared_errors_;
  VectorArray score_variances_;
  VectorArray curve_rhs_;  // The probes' right-hand sides for the own curves.
  VectorArray marked_;
  Vector kept_shared_;
  Vector marked_shared_;
  std::span<const double> boosts_;

  bool is_at_rest_ = false;
  std::unique_ptr<GraphSolver> solver_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_FIT_H_
