#ifndef NETFED_COMMON_MODEL_FAMILY_RISK_SETS_H_
#define NETFED_COMMON_MODEL_FAMILY_RISK_SETS_H_

#include <span>
#include <vector>

#include "common/design/row_layout.h"
#include "common/numeric/dense.h"

namespace netfed {

// Which of a node's rows are at risk at each time that has events: those of the events' stratum
// that have entered before it, and have not ended sooner. Times that differ only by rounding are
// one, by the rule of R's coxph.
class RiskSets {
 public:
  // Each is told by how it differs from the one before, which is the next later in its stratum.
  struct Set {
    double time = 0;
    bool begins_anew = false;  // It has no row of the one before.
    std::span<const Eigen::Index> leavers;
    std::span<const Eigen::Index> entrants;  // The censored first, and then its events.
    double events = 0;                       // By their weights.
    double event_rows = 0;
  };

  void SetRows(std::span<const Response> rows);
  const std::vector<Set>& sets() const { return sets_; }

 private:
  void Sort(std::span<const Response> rows);

  std::vector<Eigen::Index> order_;
  std::vector<double> times_;
  std::vector<Eigen::Index> entrants_;
  std::vector<Eigen::Index> leavers_;
  std::vector<Set> sets_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_FAMILY_RISK_SETS_H_
