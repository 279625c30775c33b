#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_SHAPE_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_SHAPE_H_

#include <algorithm>
#include <span>
#include <vector>

#include "common/method/multilevel/equations/curves.h"
#include "common/method/multilevel/equations/packer.h"

namespace netfed::multilevel {

// The right-hand sides come in multiples of this, which fill the kernels' Packs.
inline constexpr Index kLanes = 4;

// The most weights that may vary in a classical fit.
inline constexpr Index kMostIntegrated = 20;

// About how many right-hand sides a step takes, and how many samples the errors. What those
// estimate are sums over the nodes, so the more nodes there are, the fewer it takes.
inline double ColumnsFor(double nodes) { return std::clamp(24000 / nodes, 4.0, 32.0); }
inline double SamplesFor(double nodes) { return std::clamp(200000 / nodes, 16.0, 128.0); }

// Which weights a fit has. The shared ones are the features', any intercept, and then the steps of
// each curve.
struct Shape {
  Index shared() const { return linear + kCurveSteps * std::ssize(curved); }
  Index own() const { return std::ssize(varying); }
  // The weights that have an own part: those that vary, and then the steps of any own curves, which
  // have no graph part.
  Index locals() const { return std::ssize(Local()); }
  std::span<const Index> Local() const { return local.empty() ? varying : local; }
  Index features() const { return linear - (intercept ? 1 : 0); }
  Index FirstStepOf(Index curve) const { return linear + kCurveSteps * curve; }

  // For indexing a matrix without a copy of the list.
  std::span<const Index> Varying() const { return varying; }

  // One model for all nodes.
  Shape Pooled() const {
    return {.linear = linear,
            .intercept = intercept,
            .curved = has_fair_curves ? curved : std::vector<Index>(),
            .constant = constant};
  }

  // The shape of a solve that gives the errors. Their right-hand sides are a sample from the
  // posterior each, and then one for each shared effect. A large graph takes them in several
  // passes.
  Shape ForErrors() const {
    Shape shape = *this;
    if (has_graph) shape.columns = (samples + linear) / passes;
    return shape;
  }
  Index SamplesIn(Index pass) const {
    const Index of_pass = (samples + linear) / passes;
    return std::clamp<Index>(samples - pass * of_pass, 0, of_pass);
  }

  // The shape of a step that learns no precisions, and so needs no probes.
  Shape ForLightStep() const {
    Shape shape = *this;
    if (has_graph) shape.columns = kLanes;
    return shape;
  }

  Index linear = 0;  // The weights of a node's model.
  bool intercept = false;
  // Each of these lists linear weights in ascending order.
  std::vector<Index> varying;
  std::vector<Index> curved;
  std::vector<Index> constant;  // Their features tell no row from another.
  std::vector<Index> straight;  // Those of the curves, by their places, that are held at zero.
  std::vector<Index>
      own_curves;            // Those of the curves, by their places, that differ between nodes.
  std::vector<Index> local;  // See Local, if there are any of those.
  // As from kLevelOfFairCurves on: the baselines get the curves too, and the Moments tell where the
  // rows lie along them.
  bool has_fair_curves = false;
  bool has_intervals = false;  // It gives what those of predictions need.
  bool has_trees = false;      // It may take light steps once it is done.
  bool has_graph = false;      // The weights that vary have a graph part.
  // The right-hand sides of a step: Newton's, and then any probes.
  Index columns = 1;
  Index columns_of_fold = 1;
  Index samples = 0;
  Index passes = 1;
  double tolerance_of_errors = 1e-6;  // See GraphSteps::HasSettled.
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_SHAPE_H_
