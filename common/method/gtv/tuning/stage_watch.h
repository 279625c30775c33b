#ifndef NETFED_COMMON_METHOD_GTV_TUNING_STAGE_WATCH_H_
#define NETFED_COMMON_METHOD_GTV_TUNING_STAGE_WATCH_H_

#include <vector>

#include "common/method/core/archive.h"
#include "common/method/scores/paired.h"
#include "netfed/v1/status.pb.h"

namespace netfed::gtv {

// Tells when a stage before the last has gone on long enough. It needs only its scores right.
class StageWatch {
 public:
  // Takes the loss at a further check.
  void Add(double loss) { losses_.push_back(loss); }

  // For one model for all, whose score is shown beside the job's.
  bool IsNearlyExact(const v1::Check& check) const;
  // For a trial, which is only compared with the best so far.
  bool IsGoodEnough(const v1::Check& check, const Paired& over_best) const;
  // Whether the loss moves too slowly to make up what it lies above the best.
  bool StaysBehind(const Paired& over_best) const;

  void SaveOrLoad(Archive& archive) { archive.SaveOrLoadList("stage_losses", losses_); }

 private:
  double Swing() const;

  std::vector<double> losses_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_TUNING_STAGE_WATCH_H_
