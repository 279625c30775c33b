#ifndef NETFED_SERVER_SITE_JOB_RUN_H_
#define NETFED_SERVER_SITE_JOB_RUN_H_

#include <memory>
#include <string>
#include <vector>

#include "common/platform/base/clock.h"
#include "server/site/job/local_job.h"

namespace netfed {

// What a site does for a job from its assignment on. After an error it is not called again.
class SiteRun {
 public:
  virtual ~SiteRun() = default;

  virtual absl::Status OnRegistry(const v1::RegistryMessage& message) = 0;
  virtual absl::Status OnExchange(const std::string& /*site*/, v1::Exchange&& /*exchange*/) {
    return absl::OkStatus();
  }
  virtual void OnLinkUp(const std::string& /*site*/) {}
  virtual void OnLinksTried(const std::vector<v1::LinkCheck>& /*links*/) {}
  virtual void OnRowsPushed() {}
  virtual absl::Status OnOwnersChange() { return absl::OkStatus(); }

  // Does the next piece of work. Returns when there will be more, unless a message comes sooner.
  virtual absl::StatusOr<Time> Step(Time /*now*/) { return kNever; }

  // The models of a stream that is under way, and the storing of them when it is cancelled.
  virtual std::optional<SiteResult> ModelsSoFar() { return std::nullopt; }
  virtual absl::Status KeepModels() { return absl::OkStatus(); }

  virtual bool has_begun_training() const { return false; }
  virtual bool outlives_registry() const { return false; }
  virtual bool is_done() const = 0;
};

inline absl::Status OutOfTurn() { return Fault("the registry sent a message out of turn"); }

// Each loads the job, which must outlive the run.

// Tries the disk and the links, and ends where training would begin.
absl::StatusOr<std::unique_ptr<SiteRun>> BeginDryRun(LocalJob& job,
                                                     const v1::Assignment& assignment);

// One epoch in lockstep with the other sites, on rows that are all at hand.
absl::StatusOr<std::unique_ptr<SiteRun>> BeginBatchRun(LocalJob& job,
                                                       const v1::Assignment& assignment);

// A live stream. It stores its orders, so that it goes on without the registry.
absl::StatusOr<std::unique_ptr<SiteRun>> BeginLiveRun(LocalJob& job,
                                                      const v1::RegistryMessage& order);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_RUN_H_
