#ifndef NETFED_SERVER_SITE_STORE_STORED_RELEASES_H_
#define NETFED_SERVER_SITE_STORE_STORED_RELEASES_H_

#include <string>
#include <vector>

#include "common/disclosure/noise/curator.h"
#include "server/site/store/job_files.h"
#include "server/site/store/ledger.h"

namespace netfed {

// A private job's releases in a site's state folder. Two epochs of a job may overlap for a moment,
// so the file is the only truth, and it is changed under a lock.
class StoredReleases final : public ReleaseStore {
 public:
  explicit StoredReleases(JobFiles& files) : files_(files) {}

  // Gives the job's file without its releases. If the site has not begun the job, it makes the file
  // for these nodes, and then charges the job. So a charge without a file means that releases are
  // lost, and so does a job that is `resuming` without one. Either is an error.
  absl::StatusOr<v1::Releases> Open(const v1::JobSpec& spec, const std::string& submitter,
                                    const std::vector<std::string>& nodes, bool resuming,
                                    Ledger& ledger);

  absl::StatusOr<Release> Once(const std::string& kind,
                               const std::function<absl::StatusOr<Release>()>& make) override;

 private:
  absl::StatusOr<v1::Releases> Load() const;

  JobFiles& files_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_STORED_RELEASES_H_
