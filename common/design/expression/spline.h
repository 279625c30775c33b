#ifndef NETFED_COMMON_DESIGN_EXPRESSION_SPLINE_H_
#define NETFED_COMMON_DESIGN_EXPRESSION_SPLINE_H_

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "common/design/expression/syntax.h"
#include "common/numeric/dense.h"

namespace netfed {

// What a call of ns() says of its knots.
struct KnotsAsked {
  // Also gives the call's first argument.
  static absl::StatusOr<KnotsAsked> Of(const Written& written, const Syntax& call,
                                       const Syntax*& variable);

  bool is_complete() const { return !ends.empty() && (df == 1 || !inner.empty()); }

  // All knots, the two at the boundary included. Those that are not given are `quantile`s, of which
  // 0 and 1 give the boundary. Knots that coincide become one, so there may be fewer than two.
  std::vector<double> Complete(const std::function<double(double share)>& quantile) const;

  int df = 1;
  std::vector<double> inner;
  std::vector<double> ends;
};

// The columns of R's splines::ns: cubic between the knots, and straight beyond them.
class NaturalSpline {
 public:
  // There must be two at least, in ascending order.
  explicit NaturalSpline(std::vector<double> knots);

  const std::vector<double>& knots() const { return knots_; }
  size_t columns() const { return knots_.size() - 1; }
  // How many of the knots lie at or below x.
  size_t PieceOf(double x) const;
  void Evaluate(double x, std::span<double> values) const;

 private:
  std::vector<double> knots_;
  // For each piece, the coefficients of the powers of x less the knot at its start.
  std::vector<Eigen::Matrix<double, Eigen::Dynamic, 4>> pieces_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_EXPRESSION_SPLINE_H_
