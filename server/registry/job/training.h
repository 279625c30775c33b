#ifndef NETFED_SERVER_REGISTRY_JOB_TRAINING_H_
#define NETFED_SERVER_REGISTRY_JOB_TRAINING_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/disclosure/totals/masks.h"
#include "common/method/core/method.h"
#include "common/platform/base/clock.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// Each site's answer to what all were sent.
using Answers = std::map<std::string, v1::SiteMessage>;

// Of a job that has been placed. It lacks the scaling until the job has its first_start.
DataSummary DataSummaryOf(const v1::JobRecord& record);

// Runs the checks of one epoch: it asks the method's coordinator, and keeps the job's figures,
// history and resume points in its record.
class Training {
 public:
  struct Reply {
    v1::Verdict verdict;
    v1::EndReason end = v1::END_REASON_UNSPECIFIED;
    std::vector<std::string> warnings;
    bool store_record = false;  // Before the verdict is sent.
  };

  // Refuses a job that does not fit its data. The record must have its first_start, and outlive it.
  static absl::StatusOr<std::unique_ptr<Training>> Create(v1::JobRecord& record, Time now);

  // Chooses where a job in lockstep goes on from, given the checkpoints that its sites have, takes
  // the record back to there, and tells each site in its Start.
  absl::Status Resume(const Answers& prepared, std::map<std::string, v1::Start>& starts);

  // Adds to the total any masked sums of a site's Report or Finished, or of a piece that it has
  // sent ahead. In a job in lockstep, every answer passes here before the next two get it.
  absl::Status TakeShare(const std::string& site, const v1::SiteMessage& answer);
  absl::StatusOr<Reply> Decide(const Answers& reports, Time now);
  absl::Status Conclude(const Answers& finished);

 private:
  Training(v1::JobRecord& record, std::unique_ptr<Coordinator> coordinator, Time now);
  absl::StatusOr<std::vector<double>> TakeTotal(const Answers& answers);
  void Record(const v1::Check& check);
  void PlanCheckpoints(const Answers& reports, Time now, bool may_ask, Reply& reply);

  v1::JobRecord& record_;
  std::unique_ptr<Coordinator> coordinator_;
  Total total_;
  Time began_;
  double earlier_seconds_;
  Time next_checkpoint_;
  int64_t checkpoints_ = 0;  // Asked for in this epoch.
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_TRAINING_H_
