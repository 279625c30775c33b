#ifndef NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_LOCAL_MODEL_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_LOCAL_MODEL_H_

#include "common/method/multilevel/classical/messages.h"

namespace netfed::multilevel::classical {

// The quadratic that the total of an Expansion gives for the negative log-likelihood, with the
// shared weights eliminated.
struct LocalModel {
  // `free` has the columns of S that are estimated, and `rows` is the sum of the rows' weights.
  LocalModel(const Design& design, const Matrix& free, double rows, const Expansion& total);

  struct Step {
    Vector weights;
    Vector theta;
    double gain = 0;         // The fall in the value that it promises.
    bool is_newtons = true;  // Nothing held it back.
  };

  // Newton's step where the quadratic has a minimum nearby. Else theta goes downhill by a share of
  // its own size, also from a saddle.
  Step StepFrom(const Design& design, const Vector& theta) const;

  // That of the weights, before any dispersion. For classes and counts, it allows for theta's own.
  Matrix Covariance() const;

  double value = 0;
  Matrix inverse;  // Of the Hessian in the weights, within `free`.
  Index rank = 0;
  Vector weights_step;  // If theta stays.
  double weights_gain = 0;
  Matrix coupling;  // What a step in theta takes from that.
  Vector gradient;  // These two are in theta.
  Matrix hessian;
  double residual_squares = 0;  // For Kind::kNormal.

 private:
  void TakeNormal(const Design& design, double residual_df, const Expansion& total);
};

// The matrix of a total's curvature in the weights.
Matrix CurvatureOfWeights(const Design& design, const Expansion& total);

}  // namespace netfed::multilevel::classical

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_CLASSICAL_LOCAL_MODEL_H_
