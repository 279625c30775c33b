#ifndef NETFED_COMMON_METHOD_CORE_COORDINATOR_H_
#define NETFED_COMMON_METHOD_CORE_COORDINATOR_H_

#include <span>
#include <string>
#include <vector>

#include "common/method/core/archive.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// A yes or no in advice.
inline double OneIf(bool yes) { return yes ? 1 : 0; }

struct Decision {
  v1::Check check;
  v1::EndReason end = v1::END_REASON_UNSPECIFIED;  // Set if the job is to stop at this check.
  std::vector<double> advice;                      // For every site's learner.
  std::vector<std::string> warnings;               // For the job's status.
  bool postpones_checkpoint = false;  // The next round's state is too large to be worth storing.
  // The advice has the learners conclude their report, which no checkpoint holds.
  bool bars_resuming = false;
  // The advice begins the last few rounds, whose state no checkpoint holds whole.
  bool closes = false;
  v1::Tables tables;  // With `end`: for the sites to keep with their models.
};

// Keeps a check's objective and residuals, if it has any, in a checkpoint.
inline void SaveOrLoadCheck(Archive& archive, v1::Check& check) {
  std::vector<double> figures;
  if (check.has_objective())
    figures = {check.objective(), check.primal_residual(), check.dual_residual()};
  archive.SaveOrLoadList("figures", figures);
  if (figures.size() != 3) return;
  check.set_objective(figures[0]);
  check.set_primal_residual(figures[1]);
  check.set_dual_residual(figures[2]);
}

// The registry's share of a method. It sees only totals.
class Coordinator {
 public:
  virtual ~Coordinator() = default;

  // Bad input refuses the job, for what the totals show of its data.
  virtual absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) = 0;

  virtual void SaveOrLoad(Archive& archive) = 0;

  // Adds to the job's status what the last check told beyond its Check.
  virtual void Show(v1::JobStatus& /*status*/) const {}

  // Adds what the closing sums tell to the job's status.
  virtual void Conclude(std::span<const double> /*sums*/, v1::JobStatus& /*status*/) {}
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_COORDINATOR_H_
