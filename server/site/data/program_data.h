#ifndef NETFED_SERVER_SITE_DATA_PROGRAM_DATA_H_
#define NETFED_SERVER_SITE_DATA_PROGRAM_DATA_H_

#include <chrono>
#include <optional>

#include "common/method/own/own.h"
#include "server/site/data/job_data.h"

namespace netfed {

// The data of a job with `model: own`. The rows are with the owner's program, and the site knows
// only how many they are.
class ProgramData final : public JobData {
 public:
  // The holdings must have a program of the dataset's name, for which the survey has `patience`.
  ProgramData(const Holdings& holdings, std::string job_id, const Plan& plan, bool resuming,
              std::chrono::nanoseconds patience);

  absl::StatusOr<v1::Inventory> Survey() override;
  absl::StatusOr<v1::Prepared> Load(const Subgraph& graph,
                                    std::vector<std::string> features) override;
  absl::Status AdmitOwnTotals(const Subgraph& /*graph*/) const override { return absl::OkStatus(); }
  std::optional<int64_t> FewestRows(const Subgraph& graph) const override;
  uint32_t fingerprint() const override { return classroom_.catalogue.checksum; }
  bool has_feature_sums() const override { return false; }
  absl::StatusOr<Sums> TakeFeatureSums() override { return Sums(); }
  absl::Status Standardize(const v1::Start& /*start*/) override { return absl::OkStatus(); }
  Task TaskOf(const Subgraph& graph, const v1::Start& start) const override;
  std::unique_ptr<Learner> MakeLearner(const Task& task) override {
    return own::MakeLearner(task, classroom_);
  }
  absl::StatusOr<v1::Models> ToModels(const Subgraph& graph, SiteResult result) const override;

 private:
  std::chrono::nanoseconds patience_;
  own::Classroom classroom_;
  std::vector<bool> ignored_;  // The nodes whose rows are too few for min_rows.
  std::optional<Rows> no_rows_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_PROGRAM_DATA_H_
