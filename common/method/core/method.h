#ifndef NETFED_COMMON_METHOD_CORE_METHOD_H_
#define NETFED_COMMON_METHOD_CORE_METHOD_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/graph/graph.h"
#include "common/method/core/coordinator.h"
#include "common/method/core/learner.h"

namespace netfed {

class Model;

// What the sites' data turned out to be, taken together.
struct DataSummary {
  int64_t nodes = 0;
  int64_t features = 0;
  int64_t most_rows = 0;  // At any one node.
  ModelMatrix matrix;
  Scaling scaling;
  int64_t level = kProtocolLevel;  // The job's protocol level.
  std::optional<StandIns> stand_ins;
};

// What a client has fetched of a job.
struct Fetched {
  const v1::JobSpec& spec;
  const Graph& graph;
  const v1::Models& models;
  const Model& model;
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
// this class. Every spec is a complete one of this method, except that for Complete.
class Method {
 public:
  virtual ~Method() = default;

  // Fills in the defaults that depend on the method, and refuses what it cannot do. A message
  // begins with the key at fault.
  virtual absl::Status Complete(v1::JobSpec& spec) const = 0;
  virtual std::optional<double> Lambda(const v1::JobSpec& /*spec*/) const { return std::nullopt; }

  virtual std::unique_ptr<Learner> MakeLearner(const Task& task) const = 0;
  // Refuses a job that does not fit its data.
  virtual absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(
      const v1::JobSpec& spec, const DataSummary& data) const = 0;

  // Whether its nodes learn from each other through totals, which then tell much of the rows. It
  // needs no graph, and all its sites mask together.
  virtual bool learns_from_totals() const { return false; }
  // Refuses totals that a site's owner would not allow if its own rows made them up alone.
  virtual absl::Status AdmitOwnTotals(const Task& /*task*/) const { return absl::OkStatus(); }

  // A stream reads each row once, and has models at any time. Only a stream can be live.
  virtual bool is_stream() const { return false; }
  virtual std::unique_ptr<LiveLearner> MakeLiveLearner(const Task& /*task*/) const {
    return nullptr;
  }

  // How many fits a learner runs side by side, and about how many numbers each holds beside rows.
  virtual int Fits(const v1::JobSpec& /*spec*/) const { return 1; }
  virtual double StateSize(const v1::JobSpec& spec, const Subgraph& graph,
                           double dimension) const = 0;
  // How many more it holds in all, in rounds for which its coordinator postpones checkpoints.
  virtual double PassingSize(const v1::JobSpec& /*spec*/, const Subgraph& /*graph*/,
                             double /*dimension*/) const {
    return 0;
  }

  // About how many sums a site sends the registry at most in one round. Before the data has its
  // scaling, this may be too few.
  virtual double TotalSize(const v1::JobSpec& /*spec*/, const DataSummary& /*data*/) const {
    return 0;
  }

  // The fewest rows, other than none, that a node with `rows` may learn from in any fit, and how a
  // job can raise that.
  virtual int64_t FewestRowsLearnt(const v1::JobSpec& /*spec*/, const Subgraph& /*graph*/,
                                   int64_t rows) const {
    return rows;
  }
  virtual std::string AdviceIfFewRows() const { return "leave them out of the graph"; }

  // Texts for people. Each may be empty.
  // What a site sends to one that hosts neighbours of its nodes. It completes "they get ...".
  virtual std::string SentToNeighbours() const {
    return "in every round, the models of your nodes that border theirs";
  }
  // A sentence on any totals that the registry may get beyond those that every method takes.
  virtual std::string FurtherTotals(const v1::JobSpec& /*spec*/, const Guards& /*guards*/) const {
    return "";
  }
  virtual std::string WarnOfParts(const v1::JobSpec& /*spec*/, int64_t /*parts_with_rows*/) const {
    return "";
  }
  virtual std::string Activity(const v1::JobStatus& /*status*/) const { return ""; }
  virtual std::string ClosingMessage(const v1::JobSpec& spec, v1::EndReason end) const;

  // The names of all tables that MakeExtraResults may give.
  virtual std::vector<std::string> TableNames() const { return {}; }
  virtual ExtraResults MakeExtraResults(const Fetched& /*job*/) const { return {}; }
};

// The method that the spec names, and its key in a job file.
const Method& MethodOf(const v1::JobSpec& spec);
const std::string& MethodKey(const v1::JobSpec& spec);

// Null for a key that this version does not know.
const Method* MethodNamed(const std::string& key);
std::vector<std::string> MethodKeys();

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_METHOD_H_
