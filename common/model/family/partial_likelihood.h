#ifndef NETFED_COMMON_MODEL_FAMILY_PARTIAL_LIKELIHOOD_H_
#define NETFED_COMMON_MODEL_FAMILY_PARTIAL_LIKELIHOOD_H_

#include <span>
#include <vector>

#include "common/model/family/node_loss.h"
#include "common/model/family/risk_sets.h"

namespace netfed {

// The negative logarithm of the partial likelihood of Cox, "Regression Models and Life-Tables",
// with the rule for ties of Efron, "The Efficiency of Cox's Likelihood Function for Censored Data".
// With R the sum of e^z over the rows at risk at a time, and T that over its d events, the time
// adds
//
//   sum_{l < d} log(R - T l / d) - sum_events z.
//
// A row's weight is whole and repeats it, unless `counts_rows_once`. As in R, d then counts rows,
// and each has the events' mean weight. After a sort, all takes one pass over the rows.
class PartialLikelihood final : public NodeLoss {
 public:
  explicit PartialLikelihood(bool counts_rows_once = false) : counts_rows_once_(counts_rows_once) {}

  void SetRows(std::span<const Response> rows) override;
  bool ignores_shifts() const override { return true; }
  double Value(const Vector& z) override { return Sweep(z); }
  void Differentiate(const Vector& z, double factor) override;
  void Hessian(const Design& x, Matrix& hessian) override;
  // They are the score residuals.
  void RowGradients(const Design& x, RowMatrix& gradients) override;
  void WeighByTime(int power) override { power_of_time_ = power; }

 private:
  // Sums over a time's l, with f = l / d and D = 1 - f T / R.
  struct EfronSums {
    double logs = 0;            // log D
    double inverses = 0;        // 1 / D
    double shares = 0;          // f / D
    double squares = 0;         // 1 / D^2
    double share_squares = 0;   // f / D^2
    double shares_squared = 0;  // f^2 / D^2
  };
  // A time that has events. Powers e^z are kept over the largest one that is at risk then.
  struct Time : RiskSets::Set {
    double weight = 1;  // Of each of its terms.
    double by_time = 1;
    double shrink = 0;  // Turns a power of the next later time into one of this.
    double at_risk = 0;
    EfronSums sums;
  };

  static EfronSums SumOverTies(double events, double tied, double others);
  double Sweep(const Vector& z);

  // Calls `visit` with each time, the latest first, and the sums of x by the powers over its rows
  // at risk and over its events.
  template <typename Visitor>
  void ForEachTime(const Design& x, const Visitor& visit) const;

  bool counts_rows_once_;
  int power_of_time_ = 0;
  std::span<const Response> rows_;
  RiskSets risk_sets_;
  std::vector<Time> times_;  // The latest first.
  Vector powers_;            // Times the rows' weights.
  Vector last_powers_;       // The same at the time at which a row is no longer at risk.
  double factor_ = 1;
  RowMatrix means_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_PARTIAL_LIKELIHOOD_H_
