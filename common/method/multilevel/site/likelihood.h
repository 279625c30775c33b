#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_LIKELIHOOD_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_LIKELIHOOD_H_

#include <memory>
#include <vector>

#include "common/model/family/family.h"

namespace netfed::multilevel {

// Some of a node's rows, in a fit's columns.
struct Sample {
  RowMatrix x;
  std::vector<Response> responses;
};

// The negative log-likelihood of a node's rows, as a function of their scores z. That is the job's
// loss, but half of it for the squared loss.
class Likelihood {
 public:
  struct Misfit {
    double value = 0;
    double scatter = 0;   // Pearson's squared residuals, if the loss has a dispersion.
    double movement = 0;  // The squares of the change in z, weighted by the curvature.
  };

  // The family must outlive it.
  explicit Likelihood(const Family& family);

  bool is_quadratic() const { return is_quadratic_; }

  // Takes up a sample for the calls that follow. It may shift the inputs, if that changes no value.
  void SetSample(Sample& sample);
  // The sample's rows, by their weights.
  double rows() const { return rows_; }

  double Value(const Vector& z) { return factor_ * loss_->Value(z); }
  // Gives the value, and sets minus its gradient and its Hessian in the weights.
  double Expand(const Vector& z, Vector& descent, Matrix& curvature);
  // Each row's second derivative.
  const Vector& Curvatures(const Vector& z) {
    loss_->Differentiate(z, factor_);
    return loss_->curvatures();
  }

  // The loss itself, at the scores that it was last differentiated at.
  NodeLoss& loss() { return *loss_; }
  const Vector& slopes() const { return loss_->slopes(); }
  const Vector& curvatures() const { return loss_->curvatures(); }
  // Pearson's squared residuals at those, if the loss has a dispersion.
  double Scatter() const;
  Misfit Assess(const Vector& z, const Vector& change);

 private:
  std::unique_ptr<NodeLoss> loss_;
  bool is_quadratic_;
  bool has_dispersion_;
  double factor_;
  const Sample* sample_ = nullptr;
  double rows_ = 0;
  Matrix movement_;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_LIKELIHOOD_H_
