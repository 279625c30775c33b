#ifndef NETFED_CLIENT_FIT_CANDIDATE_JOBS_H_
#define NETFED_CLIENT_FIT_CANDIDATE_JOBS_H_

#include <map>
#include <span>
#include <string>

#include "client/fit/candidates.h"
#include "client/remote/registry_client.h"

namespace netfed {

// Runs the candidates of `fit` in a federation. The first announces the others, so that a site's
// owner decides once. When it has begun to train, the others run beside it, as a job's time on a
// slow link goes to waiting.
class CandidateJobs {
 public:
  // Both must outlive it.
  CandidateJobs(const RegistryClient& registry, const Graph& graph)
      : registry_(registry), graph_(graph) {}

  // See Fitting::RunNext.
  absl::StatusOr<v1::JobStatus> RunNext(std::span<const Candidate> rest);

 private:
  absl::Status Submit(std::span<const Candidate> rest);
  absl::StatusOr<v1::JobStatus> Follow(std::span<const Candidate> rest, bool starts_others);

  const RegistryClient& registry_;
  const Graph& graph_;
  std::string first_job_id_;
  std::map<const Candidate*, std::string> job_ids_;
  bool has_overlapped_ = false;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_CANDIDATE_JOBS_H_
