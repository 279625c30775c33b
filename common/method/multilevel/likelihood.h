#ifndef NETFED_COMMON_METHOD_MULTILEVEL_LIKELIHOOD_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_LIKELIHOOD_H_

#include <memory>

#include "common/model/loss/loss.h"
#include "common/numeric/dense.h"
#include "netfed/v1/job.pb.h"

namespace netfed::multilevel {

// Some of a node's rows, in a fit's columns and units.
struct Sample {
  RowMatrix x;
  Vector y;
};

// The negative log-likelihood of a node's rows, as a function of their scores z. That is the job's
// loss, but half of it for the squared loss.
class Likelihood {
 public:
  struct Misfit {
    double value = 0;
    double scatter = 0;   // Pearson's squared residuals.
    double movement = 0;  // The squares of the change in z, weighted by the curvature.
  };

  explicit Likelihood(const v1::JobSpec& spec);

  bool is_quadratic() const { return is_quadratic_; }

  double Value(const Sample& sample, const Vector& z) const;

  // Gives the value, and sets minus its gradient and its Hessian in the weights.
  double Expand(const Sample& sample, const Vector& z, Vector& descent, Matrix& curvature);

  Misfit Assess(const Sample& sample, const Vector& z, const Vector& change) const;

 private:
  std::unique_ptr<Loss> loss_;
  bool is_quadratic_;
  double factor_;
  Vector slopes_;
  RowMatrix weighted_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_LIKELIHOOD_H_
