#ifndef NETFED_COMMON_METHOD_APPRAISAL_NEWTON_H_
#define NETFED_COMMON_METHOD_APPRAISAL_NEWTON_H_

#include <span>

#include "common/model/family/family.h"
#include "common/numeric/dense.h"

namespace netfed {

// A negative log-likelihood near some weights.
struct Quadratic {
  // Of these rows, whose scores are x times the weights. It leaves `loss` differentiated there.
  static Quadratic Of(const Family& family, NodeLoss& loss, const RowMatrix& x,
                      const Vector& weights);

  double value = 0;
  Vector gradient;
  Matrix hessian;
};

// Newton's method for a plain fit to standardised columns, some of whose weights the rows may not
// tell: those of constant or collinear columns, and those that run off to infinity.
class Newton {
 public:
  Newton(const Family& family, Vector start)
      : is_quadratic_(family.traits.is_quadratic), point_(std::move(start)) {}

  const Vector& point() const { return point_; }

  // Takes the likelihood at point(), and moves that on. True once it is the last.
  bool Advance(const Quadratic& here);

  // The rest is for then. Whether the rows tell this combination of the weights.
  bool Tells(const Vector& combination) const;
  // Of the Hessian, within what they tell.
  const Matrix& inverse() const { return inverse_; }
  Eigen::Index rank() const { return told_.cols(); }

 private:
  bool is_quadratic_;
  Vector point_;
  Vector step_;
  double value_ = kInfinity;
  int steps_ = 0;
  bool has_converged_ = false;
  Matrix told_;
  Matrix inverse_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_NEWTON_H_
