#ifndef NETFED_SERVER_SITE_STORE_REQUESTS_H_
#define NETFED_SERVER_SITE_STORE_REQUESTS_H_

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "netfed/v1/stored.pb.h"
#include "server/site/store/disk.h"

namespace netfed {

inline bool WaitsForOwner(const v1::JobRequest& request) {
  return request.decision() == v1::OWNER_DECISION_WAITING && !request.has_ended();
}

// What jobs have asked of a site, and what its owner has said to each. Safe for any thread.
class Requests {
 public:
  explicit Requests(std::unique_ptr<Disk> disk) : disk_(std::move(disk)) {}

  // Records what a job asks, and gives the record. A decision holds for the submitter and the
  // settings that the owner saw, and once for each later job that these announced.
  absl::StatusOr<v1::JobRequest> Consider(const std::string& job_id, const v1::Survey& survey,
                                          bool needs_approval);
  // Records the owner's word, for the job and for those that are decided with it.
  absl::Status Decide(const std::string& job_id, bool approves, const std::string& reason);
  void NoteEnd(const std::string& job_id, v1::EndReason reason);

  // The error is for the owner.
  absl::StatusOr<v1::JobRequest> Find(const std::string& job_id) const;
  // Newest first.
  std::vector<v1::JobRequest> All() const;

 private:
  // A request, and the later ones that are decided with it.
  std::vector<v1::JobRequest> FamilyOf(const v1::JobRequest& first) const;
  absl::Status TakeAnnouncedPlace(v1::JobRequest& request);
  absl::Status Save(const v1::JobRequest& request);

  std::unique_ptr<Disk> disk_;
  std::mutex mutex_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_REQUESTS_H_
