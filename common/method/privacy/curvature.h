#ifndef NETFED_COMMON_METHOD_PRIVACY_CURVATURE_H_
#define NETFED_COMMON_METHOD_PRIVACY_CURVATURE_H_

#include <span>
#include <vector>

#include "common/disclosure/noise/frame.h"
#include "common/disclosure/noise/noisy_sums.h"

namespace netfed::privacy {

// An estimate of one node's G, the sum of q x x' over its rows.
struct Curvature {
  double rows = 0;    // The sum of q.
  Spectrum spectrum;  // Every eigenvalue is positive.
};

// A site's share of the total that WholeCurvature needs, from the Curator's two releases.
std::vector<double> SumCurvatures(const Frame& frame, const Release& of_nodes,
                                  const Release& of_site);
size_t CountCurvatureSums(const Frame& frame);

// A node's noisy G may be mostly noise, and so may the total of all. So the total is drawn towards
// what uncorrelated features would give, and each G towards its share of that, as far as the noise
// explains their difference. A step overshoots where a curvature is too low, so each eigenvalue is
// then raised by the doubt that remains.
class WholeCurvature {
 public:
  WholeCurvature(const Frame& frame, const v1::PrivateStart& start, std::span<const double> total);

  // The mean of Curvature::rows over all sites' nodes.
  double mean_rows() const { return mean_rows_; }

  std::vector<Curvature> OfNodes(const Release& release) const;

  // Where the curvature may be much lower than is assumed, the steps may cover little of the way to
  // the optimum. Times that way, this matrix gives what they may leave.
  const Matrix& shortfall() const { return shortfall_; }

 private:
  Matrix unit_;  // The G of one row of uncorrelated features.
  double log_of_nodes_;
  Matrix of_one_row_;
  Matrix shortfall_;
  double mean_rows_ = 0;
  double variance_of_rows_ = 0;  // Between nodes.
};

}  // namespace netfed::privacy

#endif  // NETFED_COMMON_METHOD_PRIVACY_CURVATURE_H_
