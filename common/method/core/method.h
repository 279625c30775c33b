#ifndef NETFED_COMMON_METHOD_CORE_METHOD_H_
#define NETFED_COMMON_METHOD_CORE_METHOD_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/graph/graph.h"
#include "common/method/core/coordinator.h"
#include "common/method/core/learner.h"

namespace netfed {

// What the sites' data turned out to be, taken together.
struct DataSummary {
  int64_t nodes = 0;

  int64_t most_rows = 0;  // At any one node.

  Scaling scaling;
  int64_t level = kProtocolLevel;  // The job's protocol level.
  // See v1::Start.
  int64_t nodes_with_rows = 0;
  bool has_edges = false;
  Guard guard;  // That of the strictest site, for figures that are made of the totals.
};

// What a client has fetched of a job.
struct Fetched {
  const Plan& plan;
  const Graph& graph;
  const v1::Models& models;

  const Scaling& scaling;
};

// What a method adds to a results folder. It may refer to what was fetched.
struct ExtraResults {
  struct Table {
    std::string name;
    std::function<absl::Status(const std::string& path)> write;
  };

  std::vector<Table> tables;
  std::vector<int> groups;  // For the report: each node's group of equal models, from 1. Or empty.
};

// A way to learn. It has two halves, both pure state machines with no socket, clock or file: a
// Learner at each site, and a Coordinator at the registry. Daemons and clients know methods only by
// this class.
class Method {
 public:
  // About how many numbers a learner holds beside its rows.
  struct Size {
    double of_each_fit = 0;
    double passing = 0;  // More in all, in rounds for which the coordinator postpones checkpoints.
  };

  virtual ~Method() = default;

  // Fills in the defaults that depend on the method, and refuses what it cannot do. A message
  // begins with the key at fault.
  virtual absl::Status Complete(v1::JobSpec& spec, const Family& family) const = 0;
  virtual MethodTraits TraitsOf(const v1::JobSpec& spec) const = 0;

  virtual std::unique_ptr<Learner> MakeLearner(const Task& task) const = 0;
  virtual std::unique_ptr<LiveLearner> MakeLiveLearner(const Task& /*task*/) const {
    return nullptr;
  }
  // Refuses a job that does not fit its data.
  virtual absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const Plan& plan, const DataSummary& data) const = 0;
  // Refuses totals that a site's owner would not allow if its own rows made them up alone.
  virtual absl::Status AdmitOwnTotals(const Task& /*task*/) const { return absl::OkStatus(); }

  // What the submitter should know of a site's rows, as far as its guard lets that leave.
  virtual std::vector<std::string> RemarksOnOwnRows(const Task& /*task*/) const { return {}; }
  virtual Size SizeAtSite(const v1::JobSpec& spec, const Subgraph& graph,
                          double dimension) const = 0;
  // About how many sums a site sends the registry at most in one round. Before the data has its
  // scaling, this may be too few.
  virtual double TotalSize(const Plan& /*plan*/, const DataSummary& /*data*/) const { return 0; }

  virtual ExtraResults MakeExtraResults(const Fetched& /*job*/) const { return {}; }
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_METHOD_H_
