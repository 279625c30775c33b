#ifndef NETFED_COMMON_MODEL_FAMILY_PARTIAL_LIKELIHOOD_H_
#define NETFED_COMMON_MODEL_FAMILY_PARTIAL_LIKELIHOOD_H_

#include <span>
#include <vector>

#include "common/model/family/node_loss.h"

namespace netfed {

// The negative logarithm of the partial likelihood of Cox, "Regression Models and Life-Tables",
// with the rule for ties of Efron, "The Efficiency of Cox's Likelihood Function for Censored Data".
// With R the sum of e^z over the rows at risk at a time, and T that over its d events, the time
// adds
//
//   sum_{l < d} log(R - T l / d) - sum_events z.
//
// A row's weight must be whole, and repeats it. After a sort, all takes one pass over the rows.
class PartialLikelihood final : public NodeLoss {
 public:
  void SetRows(std::span<const Response> rows) override;
  bool ignores_shifts() const override { return true; }
  double Value(const Vector& z) override { return Sweep(z); }
  void Differentiate(const Vector& z, double factor) override;
  void Hessian(const Design& x, Matrix& hessian) override;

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
  struct Time {
    std::span<const Eigen::Index> entrants;  // They are at risk at this time, and at no later one.
    double events = 0;
    double shrink = 0;  // Turns a power of the next later time into one of this.
    double at_risk = 0;
    EfronSums sums;
  };

  static EfronSums SumOverTies(double events, double tied, double others);
  double Sweep(const Vector& z);

  std::span<const Response> rows_;
  std::vector<Eigen::Index> order_;
  std::vector<double> row_times_;
  std::vector<Time> times_;  // The latest first.
  Vector powers_;            // Times the rows' weights.
  double factor_ = 1;
  RowMatrix means_;
};

// Sets each row's time, and the rows' places with the latest time first. At one time, censored rows
// come before events. Times that differ only by rounding become one, by the rule of R's coxph.
void SortByTime(std::span<const Response> rows, std::vector<double>& times,
                std::vector<Eigen::Index>& order);

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_PARTIAL_LIKELIHOOD_H_
