#ifndef NETFED_SERVER_SITE_DATA_PRIVATE_DATA_H_
#define NETFED_SERVER_SITE_DATA_PRIVATE_DATA_H_

#include <optional>
#include <string>
#include <vector>

#include "common/disclosure/noise/curator.h"
#include "server/site/data/job_data.h"
#include "server/site/store/stored_releases.h"

namespace netfed {

// The nodes that a site has without a look at any row: its --nodes, or else the names of a folder's
// tables, or else its own name. They ascend.
absl::StatusOr<std::vector<std::string>> DeclaredNodes(const Holdings& holdings,
                                                       const Dataset& dataset);

// The data of a private job. It reads no more than headers, and leaves the rows to a Curator. So
// all that it tells follows from public facts and from releases.
class PrivateData final : public JobData {
 public:
  // `files` must outlive it.
  PrivateData(const Holdings& holdings, JobFiles& files, std::string submitter, const Plan& plan,
              bool resuming);

  absl::StatusOr<v1::Inventory> Survey() override;
  absl::StatusOr<v1::Prepared> Load(const Subgraph& graph,
                                    std::vector<std::string> features) override;
  absl::Status AdmitOwnTotals(const Subgraph& graph) const override;
  bool has_feature_sums() const override { return !resuming_; }
  // It charges the job, and makes its first release.
  absl::StatusOr<Sums> TakeFeatureSums() override;
  absl::Status Standardize(const v1::Start& start) override;
  Task TaskOf(const Subgraph& graph, const v1::Start& start) const override;
  std::unique_ptr<Learner> MakeLearner(const Task& task) override;

 private:
  absl::Status WarnOfUndeclaredNodes();
  absl::Status OpenReleases();

  JobFiles& files_;
  std::string submitter_;
  // The declared nodes that are in the job, and their places among the graph's.
  std::vector<std::string> nodes_;
  std::vector<uint32_t> slots_;
  std::optional<Rows> no_rows_;
  StoredReleases releases_;
  SecureBits bits_;
  std::optional<Curator> curator_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_PRIVATE_DATA_H_
