#ifndef NETFED_SERVER_SITE_DATA_JOB_DATA_H_
#define NETFED_SERVER_SITE_DATA_JOB_DATA_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/graph/subgraph.h"
#include "common/method/core/footprint.h"
#include "common/model/core/model.h"
#include "server/site/data/live_rows.h"
#include "server/site/data/seen_rows.h"

namespace netfed {

// A job's view of a site's dataset. Each step gives all that the registry is told of it.
class JobData {
 public:
  virtual ~JobData() = default;

  virtual absl::StatusOr<v1::Inventory> Survey() = 0;

  // Gets ready to learn the graph's own nodes, with the features in the given order.
  virtual absl::StatusOr<v1::Prepared> Load(const Subgraph& graph,
                                            std::vector<std::string> features) = 0;
  // What the submitter should know of the loaded data.
  const std::vector<std::string>& warnings() const { return warnings_; }
  const std::string& node_column() const { return dataset_.node_column; }
  // With the features that were loaded.
  const Plan& plan() const { return plan_; }
  // Hands over what was loaded, unless the guard has no row to look after. It must come before
  // Standardize.
  virtual std::optional<SeenRows> TakeSeenRows() { return std::nullopt; }

  // See Guard::Rules.
  void CountOnThreeSites() { counts_on_three_sites_ = true; }
  bool counts_on_three_sites() const { return counts_on_three_sites_; }
  // See Method::AdmitOwnTotals.
  virtual absl::Status AdmitOwnTotals(const Subgraph& graph) const = 0;
  // The fewest rows that a node learns from at a time, if min_rows applies and any has rows.
  virtual std::optional<int64_t> FewestRows(const Subgraph& /*graph*/) const {
    return std::nullopt;
  }
  // A checksum of the rows that the job is held to. It must not leave, as a guess could be tried
  // against it.
  virtual uint32_t fingerprint() const { return 0; }

  // The sums that the scaling follows from, if the job still needs any. They are taken just before
  // they leave, and must be masked.
  virtual bool has_feature_sums() const = 0;
  virtual absl::StatusOr<Sums> TakeFeatureSums() = 0;

  // Takes up the units that all sites share.
  virtual absl::Status Standardize(const v1::Start& start) = 0;
  // What those show of the site's own rows, for the submitter.
  virtual std::vector<std::string> WarningsOfScale(const Subgraph& /*graph*/,
                                                   const v1::Start& /*start*/) {
    return {};
  }

  // Lets go of what only the guard needed.
  virtual void ForgetSeenRows() {}

  // What there is to learn, in the units that it has now, and the learner of a batch job.
  virtual Task TaskOf(const Subgraph& graph, const v1::Start& start) const = 0;
  virtual std::unique_ptr<Learner> MakeLearner(const Task& task) = 0;
  // The rows of a live stream from its beginning, in those units.
  virtual std::unique_ptr<LiveRows> Follow(const Subgraph& /*graph*/) const { return nullptr; }

  const std::vector<std::string>& features() const { return plan_.matrix.features(); }
  // The job, with the features that were loaded.
  v1::JobSpec SpecWithFeatures() const;

  // Names a result's weights, and puts them back in the data's units.
  virtual absl::StatusOr<v1::Models> ToModels(const Subgraph& graph, SiteResult result) const;

 protected:
  // The holdings must have the job's dataset, unless a program has its rows. A job that is
  // `resuming` has its scaling already.
  JobData(const Holdings& holdings, std::string job_id, Plan plan, bool resuming);

  absl::Status UseFeatures(std::vector<std::string> features);
  // Reserves memory for so many rows at each node, and `more_bytes`.
  absl::Status MakeRoom(const Subgraph& graph, std::span<const int64_t> capacities,
                        double more_bytes = 0);
  absl::Status Reserve(const Footprint& need);
  absl::Status UseScaling(const v1::Start& start);
  // It lacks the node's name and rows. See Model::LossOfMean.
  static v1::NodeScore ScoreOfNode(const NodeLosses& sums,
                                   const std::function<double(double)>& loss_of_mean);

  const Holdings& holdings_;
  std::string job_id_;
  Dataset dataset_;
  Plan plan_;  // Its matrix has the features that were loaded.
  bool resuming_;

  std::unique_ptr<Model> model_;
  Scaling scaling_;
  std::vector<std::string> warnings_;

 private:
  std::shared_ptr<void> memory_;
  bool counts_on_three_sites_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_JOB_DATA_H_
