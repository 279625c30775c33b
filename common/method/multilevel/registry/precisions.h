#ifndef NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_PRECISIONS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_PRECISIONS_H_

#include "common/method/core/plan.h"
#include "common/method/multilevel/equations/messages.h"

namespace netfed::multilevel {

// The precisions of a fit's penalties and its dispersion, and the rules by which they are learnt.
// Each rule is the fixed point of the approximate marginal likelihood, with a prior on the spread.
class Precisions {
 public:
  static constexpr double kMost = 1e8;

  Precisions(const Plan& plan, Shape shape);

  // Turns to the prior that keeps each spread off zero, which the errors need.
  void KeepSpreadsOffZero();

  // Learns from a step that ended at the weights `shared`. `df` has the degrees of freedom of
  // each of those.
  void Learn(const Assessment& sums, const Vector& shared, const Vector& df, double rows);

  // The precision on each shared weight.
  Vector OnShared() const;

  double Objective(double loss, const Assessment& sums, const Vector& shared) const;

  Vector own() const;  // For each of Shape::Local.
  Vector graph() const { return values_.segment(shape_.own(), shape_.own()); }
  double dispersion() const { return dispersion_; }
  double residual_df() const { return residual_df_; }

  // The largest relative change that the last Learn called for, in a spread between nodes.
  double spread_change() const;

  void SaveOrLoad(Archive& archive);

 private:
  void Update(Index which, double df, double squares, double prior);
  Index first_own_curve() const { return 2 * shape_.own() + std::ssize(shape_.curved); }
  void LearnDispersion(double scatter);
  double MoveFor(Index which, double change);

  Shape shape_;
  Dispersion kind_of_dispersion_;
  double most_ridge_in_errors_;
  double caution_;
  bool keeps_off_zero_ = false;
  // It has an entry for each own part, then each graph part, each curve, and each own curve.
  Vector values_;
  // These have one more, for the dispersion. They are logarithms of factors.
  Vector changes_;  // What the rule last called for.
  Vector moves_;    // What was done.
  double ridge_;
  double dispersion_;
  double residual_df_ = 0;
};

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_PRECISIONS_H_
