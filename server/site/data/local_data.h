#ifndef NETFED_SERVER_SITE_DATA_LOCAL_DATA_H_
#define NETFED_SERVER_SITE_DATA_LOCAL_DATA_H_

#include <optional>

#include "common/data/dataset_reader.h"
#include "common/data/row_remarks.h"
#include "common/graph/subgraph.h"
#include "common/method/method.h"
#include "common/model/model.h"
#include "server/site/data/live_rows.h"

namespace netfed {

// A registry that knows of it has the job start over. The advice is for one that does not.
inline absl::Status ChangeOfRows(const char* when) {
  return absl::AbortedError(fmt::format("its rows have changed {}; submit the job again", when));
}
inline bool IsChangeOfRows(const absl::Status& failure) { return absl::IsAborted(failure); }

// A job's view of a site's dataset. Each step gives all that the registry is told of it.
class LocalData {
 public:
  // The holdings must have the job's dataset. A job that is `resuming` has its scaling already.
  LocalData(const Holdings& holdings, std::string job_id, const v1::JobSpec& spec, bool resuming);

  absl::StatusOr<v1::Inventory> Survey();

  // Reads the rows of the graph's own nodes, with the features in the given order. For a live
  // stream they are only counted, and read again by Follow.
  absl::StatusOr<v1::Prepared> Load(const Subgraph& graph, std::vector<std::string> features);

  // What the submitter should know of the loaded rows.
  const std::vector<std::string>& warnings() const { return warnings_; }
  const std::string& node_column() const { return dataset_.node_column; }

  // The fewest rows that a node learns from at a time, if any has rows.
  std::optional<int64_t> FewestRows(const Subgraph& graph) const;

  // Of the loaded rows, if the job standardises. They must be masked before they leave.
  const Sums& feature_sums() const { return feature_sums_; }

  // A checksum of the loaded rows. It must not leave, as a guess could be tried against it.
  uint32_t fingerprint() const { return fingerprint_; }

  // Puts the loaded rows in the units that all sites share.
  absl::Status Standardize(const v1::Start& start);

  // What there is to learn from the loaded rows, in the units that they have now.
  Task TaskOf(const Subgraph& graph, const v1::Start& start) const;

  // The rows of a live stream from its beginning, in those units.
  std::unique_ptr<LiveRows> Follow(const Subgraph& graph) const;

  // The job, with the features that were loaded.
  v1::JobSpec SpecWithFeatures() const;

  // Names a result's weights, and puts them back in the data's units.
  absl::StatusOr<v1::Models> ToModels(const Subgraph& graph, Outcome outcome) const;

 private:
  absl::Status MakeRoom(const Subgraph& graph, std::span<const int64_t> capacities);
  absl::Status WarnOfDroppedRows(const Subgraph& graph, std::span<const int64_t> capacities);
  absl::StatusOr<v1::Prepared> Read(const Subgraph& graph, std::vector<int64_t> capacities);
  void AddNodeScores(const Subgraph& graph, std::span<const NodeLosses> losses,
                     v1::Models& models) const;

  // Passes on what the first reading found odd.
  void Remark(bool has_told_of_gaps);

  const Holdings& holdings_;
  std::string job_id_;
  Dataset dataset_;
  const v1::JobSpec& spec_;
  bool resuming_;
  uint32_t fingerprint_ = 0;
  Selection selection_;
  std::vector<std::string> inputs_;
  std::unique_ptr<Model> model_;
  Contents contents_;
  std::optional<Rows> rows_;
  std::vector<int64_t> counts_;
  std::vector<bool> ignored_;  // The nodes whose rows are too few for min_rows.
  Sums feature_sums_;
  Gaps gaps_;
  std::vector<absl::Status> stray_codes_;
  Scaling scaling_;
  std::vector<std::string> warnings_;
  std::shared_ptr<void> memory_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_LOCAL_DATA_H_
