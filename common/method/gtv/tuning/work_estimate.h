#ifndef NETFED_COMMON_METHOD_GTV_TUNING_WORK_ESTIMATE_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_WORK_ESTIMATE_H_

#include <cstdint>
#include <optional>

#include "common/method/core/archive.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed::gtv {

// Guesses how much work a search has left, where a round of one fit is the unit.
class WorkEstimate {
 public:
  explicit WorkEstimate(const v1::JobSpec& spec);

  // Each takes a check of its phase.
  void BeforeTrials(int64_t round);
  void InTrial(int64_t round, int trials_ended, int trials_to_go);
  void InLastFit(int64_t round, const v1::Check& check);

  // As a share of the work so far. Nothing until a trial has ended.
  std::optional<double> ShareToGo() const;

  void SaveOrLoad(Archive& archive);

 private:
  double fits_;
  double tolerance_;
  double max_rounds_;
  double trials_began_ = 0;
  double trials_ended_ = 0;  // A round too.
  double rounds_of_trial_ = 0;
  double first_residual_ = 0;  // Of the last fit.
  double done_ = 0;
  double to_go_ = 0;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_WORK_ESTIMATE_H_
