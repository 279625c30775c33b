#include "client/fit/candidate_jobs.h"

#include "client/remote/patience.h"
#include "client/terminal/terminal.h"
#include "client/view/job_view.h"
#include "common/platform/base/levels.h"
#include "common/platform/base/text.h"
#include "common/platform/system/memory_budget.h"

namespace netfed {

absl::StatusOr<v1::JobStatus> CandidateJobs::RunNext(std::span<const Candidate> rest) {
  if (!job_ids_.contains(rest.data())) RETURN_IF_ERROR(Submit(rest));
  ASSIGN_OR_RETURN(v1::JobStatus status, Follow(rest, /*starts_others=*/!has_overlapped_));
  if (has_overlapped_ && status.message().find(kAdviceIfBusy) != std::string::npos) {
    Tell(fmt::format("there is no room for {} beside the other jobs, so it follows them",
                     rest[0].name));
    for (size_t later = 1; later < rest.size(); ++later) {
      if (job_ids_.contains(&rest[later]))
        RETURN_IF_ERROR(Follow(rest.subspan(later), /*starts_others=*/false).status());
    }
    RETURN_IF_ERROR(Submit(rest));
    ASSIGN_OR_RETURN(status, Follow(rest, /*starts_others=*/false));
  }
  for (const Candidate& later : rest.subspan(1)) {
    if (status.state() == v1::JOB_STATE_CANCELLED && job_ids_.contains(&later))
      registry_.Cancel(job_ids_[&later]).IgnoreError();
  }
  return status;
}

absl::Status CandidateJobs::Submit(std::span<const Candidate> rest) {
  v1::SubmitJobRequest request;
  request.set_request_id(RandomHex(32));
  request.set_announced_by(first_job_id_);
  if (first_job_id_.empty()) {
    for (const Candidate& later : rest.subspan(1)) *request.add_later_jobs() = later.spec;
  }
  absl::StatusOr<v1::JobStatus> accepted;
  RETURN_IF_ERROR(Patiently(
      [&] { return (accepted = registry_.Submit(rest[0].spec, graph_, request)).status(); }));
  const std::string& job_id = job_ids_[rest.data()] = accepted->job_id();
  if (first_job_id_.empty()) first_job_id_ = job_id;
  Tell(fmt::format("submitted {0} as job {1}, which only `netfed cancel {1}` stops", rest[0].name,
                   job_id));
  return absl::OkStatus();
}

absl::StatusOr<v1::JobStatus> CandidateJobs::Follow(std::span<const Candidate> rest,
                                                    bool starts_others) {
  absl::Status submitted;
  ViewOptions view{.is_brief = true};
  // A site of a lower level would ask its owner again about a job that had found no room.
  view.on_running = [&](const v1::JobStatus& status) {
    if (!std::exchange(starts_others, false) || status.protocol_level() < kLevelOfOwnModels) return;
    has_overlapped_ = true;
    for (size_t later = 1; later < rest.size() && submitted.ok(); ++later) {
      if (!rest[later].builds_on_best) submitted = Submit(rest.subspan(later));
    }
  };
  absl::StatusOr<v1::JobStatus> last;
  RETURN_IF_ERROR(Patiently(
      [&] { return (last = FollowJob(registry_, job_ids_[rest.data()], view)).status(); }));
  RETURN_IF_ERROR(submitted);
  return last;
}

}  // namespace netfed
