#ifndef NETFED_COMMON_METHOD_PRIVACY_QUADRATICS_H_
#define NETFED_COMMON_METHOD_PRIVACY_QUADRATICS_H_

#include <vector>

#include "common/disclosure/noise/curator.h"
#include "common/method/core/archive.h"
#include "common/method/core/learner.h"
#include "common/method/privacy/curvature.h"

namespace netfed::privacy {

// Half of |x w - y|^2 stands in for a node's negative log-likelihood. The weights are in the job's
// units, but with the label standardised as FitOptions says.
struct Quadratic {
  RowMatrix x;
  Vector y;
};

// What a site knows of its nodes' losses. A gradient g at the point v, with noise of variance s^2,
// is taken as a measurement of K (best - v) with the covariance V + s^2 I. K and V are multiples of
// the node's G.
class Quadratics {
 public:
  // All three must outlive it.
  Quadratics(const Plan& plan, const v1::Start& start, Curator& curator, Eigen::Index nodes);

  const Frame& frame() const { return frame_; }

  const std::vector<Curvature>& curvatures() const { return curvatures_; }

  // These make a release, and give the site's share of its total. The next two take that total.
  absl::StatusOr<std::vector<double>> ReleaseCurvatures();
  absl::StatusOr<std::vector<double>> ReleaseScatter();
  absl::Status TakeCurvatures(std::span<const double> total);
  absl::Status TakeScatter(std::span<const double> total);

  // Sets the points at which the next gradients or the scatter are taken.
  void MoveTo(RowMatrix points) { points_ = std::move(points); }

  absl::Status ReleaseGradients(int step);
  // By the latest gradient.
  Quadratic Of(Eigen::Index node) const;
  // Rescales it so that the mean of its rows' squared errors stands in for the node's mean loss,
  // times any node weight, with the label as it is.
  void MakeMeanLoss(Eigen::Index node, const FitOptions& units, Quadratic& quadratic) const;

  // For each of the job's weights, in the data's units: the error from WholeCurvature::shortfall.
  std::vector<double> ErrorsOfShortfall(const Scaling& scaling) const;

  void SaveOrLoad(Archive& archive);

 private:
  // The factors that turn G into K and V.
  struct Factors {
    double slope = 1;
    double variance = 1;
  };

  // The latest gradient as it was released, and what is made of it with the one before.
  struct Knowledge {
    RowMatrix points;
    RowMatrix released;
    double noise = 0;
    RowMatrix gradients;
    Vector noises;  // The variance of each node's.
    Vector slopes;
    Vector variances;
  };

  double ClippingFactor(int step) const;
  Factors FactorsOf(int step, Eigen::Index node) const;
  void AddEarlierGradient(Eigen::Index node, Knowledge& next) const;

  const v1::JobSpec& spec_;
  const v1::PrivateStart& start_;
  Curator& curator_;
  Frame frame_;
  std::vector<double> curvature_total_;
  std::vector<Curvature> curvatures_;
  std::optional<WholeCurvature> whole_;
  double dispersion_ = 1;  // The variance of the standardised label about the models.
  RowMatrix points_;
  Knowledge known_;
};

}  // namespace netfed::privacy

#endif  // NETFED_COMMON_METHOD_PRIVACY_QUADRATICS_H_
