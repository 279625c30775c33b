#ifndef NETFED_SERVER_SITE_STORE_REQUESTS_H_
#define NETFED_SERVER_SITE_STORE_REQUESTS_H_

#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "netfed/v1/stored.pb.h"
#include "server/site/store/disk.h"

namespace netfed {

inline bool WaitsForOwner(const v1::JobRequest& request) {
  return (request.decision() == v1::OWNER_DECISION_WAITING || request.job_is_held()) &&
         !request.has_ended();
}

// Whether the job now asks other sites than its owner last saw.
bool HasOtherSitesThanShown(const v1::JobRequest& request);

// What jobs have asked of a site, and what its owner has said to each. Safe for any thread.
class Requests {
 public:
  explicit Requests(std::unique_ptr<Disk> disk) : disk_(std::move(disk)) {}

  // Records what a job asks, and gives the record. An approval holds for the submitter, the
  // settings and the sites that the owner saw, and once for each later job that these announced.
  // A new request is stored with the `foreseen` findings.
  absl::StatusOr<v1::JobRequest> Consider(const std::string& job_id, const v1::Survey& survey,
                                          bool needs_approval,
                                          std::span<const v1::Finding> foreseen = {});
  // Records the owner's word, for the job and for those that are decided with it. A refusal takes
  // effect even if it cannot be stored.
  absl::Status Decide(const std::string& job_id, bool approves, const std::string& reason);
  // What the guard has found in a job, beside what is known of it already.
  struct News {
    std::span<const v1::Finding> findings;
    // Whether they make the job wait, or its models.
    std::optional<bool> holds_job;
    std::optional<bool> holds_models;
  };
  // Fails only if something is to wait, and that cannot be stored.
  absl::Status NoteFindings(const std::string& job_id, const News& news);

  void NoteEnd(const std::string& job_id, v1::EndReason reason);
  void NoteRevocation(const std::string& job_id);
  // The owner has been shown this record.
  void NoteShown(const v1::JobRequest& shown);

  // The error is for the owner.
  absl::StatusOr<v1::JobRequest> Find(const std::string& job_id) const;
  // Newest first.
  std::vector<v1::JobRequest> All() const;

 private:
  // A request, and the later ones that are decided with it.
  std::vector<v1::JobRequest> FamilyOf(const v1::JobRequest& first) const;
  absl::Status DecideFindings(v1::JobRequest request, bool approves, const std::string& reason);
  absl::Status TakeAnnouncedPlace(v1::JobRequest& request);
  absl::Status Save(const v1::JobRequest& request);
  // Holds it in memory if the disk is full.
  void Keep(const v1::JobRequest& request);

  std::unique_ptr<Disk> disk_;
  std::mutex mutex_;
  mutable std::mutex unsaved_mutex_;
  std::map<std::string, v1::JobRequest> unsaved_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_REQUESTS_H_
