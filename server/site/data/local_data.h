#ifndef NETFED_SERVER_SITE_DATA_LOCAL_DATA_H_
#define NETFED_SERVER_SITE_DATA_LOCAL_DATA_H_

#include <optional>

#include "common/design/profile/node_differences.h"
#include "common/design/profile/row_remarks.h"
#include "common/design/reading/dataset_reader.h"
#include "server/site/data/job_data.h"

namespace netfed {

// A registry that knows of it has the job start over. The advice is for one that does not.
inline absl::Status ChangeOfRows(const char* when) {
  return absl::AbortedError(fmt::format("its rows have changed {}; submit the job again", when));
}
inline bool IsChangeOfRows(const absl::Status& failure) { return absl::IsAborted(failure); }

// The data of a job that learns from the rows themselves.
class LocalData final : public JobData {
 public:
  LocalData(const Holdings& holdings, std::string job_id, const Plan& plan, bool resuming)
      : JobData(holdings, std::move(job_id), plan, resuming) {}

  absl::StatusOr<v1::Inventory> Survey() override;
  // It reads the rows. For a live stream they are only counted, and read again by Follow.
  absl::StatusOr<v1::Prepared> Load(const Subgraph& graph,
                                    std::vector<std::string> features) override;
  std::optional<SeenRows> TakeSeenRows() override { return std::exchange(seen_, std::nullopt); }
  void ForgetSeenRows() override { backlog_.reset(); }
  absl::Status AdmitOwnTotals(const Subgraph& graph) const override;
  std::optional<int64_t> FewestRows(const Subgraph& graph) const override;
  uint32_t fingerprint() const override { return fingerprint_; }
  bool has_feature_sums() const override { return feature_sums_.size() > 0; }
  absl::StatusOr<Sums> TakeFeatureSums() override { return feature_sums_; }
  absl::Status Standardize(const v1::Start& start) override;
  std::vector<std::string> WarningsOfScale(const Subgraph& graph, const v1::Start& start) override;
  Task TaskOf(const Subgraph& graph, const v1::Start& start) const override;
  std::unique_ptr<Learner> MakeLearner(const Task& task) override {
    if (task.level >= kLevelOfFormulas) start_for_limits_ = task.start;
    return plan_.method->MakeLearner(task);
  }
  std::unique_ptr<LiveRows> Follow(const Subgraph& graph) const override;
  absl::StatusOr<v1::Models> ToModels(const Subgraph& graph, SiteResult result) const override;

 private:
  absl::Status WarnOfDroppedRows(const Subgraph& graph, std::span<const int64_t> capacities);
  absl::StatusOr<v1::Prepared> Read(const Subgraph& graph, std::span<const int64_t> capacities);
  // Passes on what the first reading found odd.
  void Remark(bool has_told_of_gaps);

  uint32_t fingerprint_ = 0;
  int64_t min_rows_ = 0;                       // When the rows were loaded.
  std::optional<v1::Start> start_for_limits_;  // If the job's models get any.
  Contents contents_;
  std::optional<Rows> rows_;
  std::optional<Rows> backlog_;  // For the guard: those that a live stream's tables hold at first.
  std::optional<SeenRows> seen_;
  std::vector<int64_t> counts_;
  std::vector<int64_t> excluded_;  // By the job's conditions.
  std::vector<bool> ignored_;      // The nodes whose rows are too few for min_rows.
  Sums feature_sums_;
  Gaps gaps_;
  std::vector<absl::Status> stray_codes_;
  std::optional<UnitCheck> units_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_LOCAL_DATA_H_
