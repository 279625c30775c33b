#ifndef NETFED_COMMON_METHOD_METHOD_H_
#define NETFED_COMMON_METHOD_METHOD_H_

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "common/data/rows.h"
#include "common/graph/subgraph.h"
#include "common/method/archive.h"
#include "netfed/v1/site.pb.h"

// A method has two halves, both pure state machines with no socket, clock or file: a Learner at
// each site, and a Coordinator at the registry. The daemons know methods only by these.

namespace netfed {

// What a site learns from. It must outlive the learner.
struct Task {
  const v1::JobSpec& spec;
  const Subgraph& graph;
  const Rows& rows;
  const v1::Start& start;
  int threads = 1;  // The most that it may compute on. Their number changes no result.
};

// A site's result.
struct Outcome {
  // An orthonormal basis that a component has learnt, from the site of its first node.
  struct Basis {
    uint32_t first_node = 0;
    std::vector<double> vectors;  // One after another, each with an entry for every feature.
  };

  std::vector<double> weights;  // Each own node's in turn, in the units of the task's rows.
  std::vector<bool> trained;    // False for a node that got no model.
  std::vector<double> sums;     // For Coordinator::Conclude.
  std::vector<Basis> bases;
};

// A site's standing at a check.
struct Standing {
  int64_t round = 0;
  std::vector<double> sums;  // For Coordinator::Decide.
  bool is_last = false;      // No round may follow.
  // Gives this round's result, however far the learner has gone since. The learner must be alive.
  std::function<Outcome()> conclude;
};

// One site's share of a method. All sites go through the same exchanges in lockstep: Send, and
// then Receive. Parcels are in the order of the subgraph's peers.
class Learner {
 public:
  virtual ~Learner() = default;

  // Does the local work of the next exchange, and fills the empty parcels.
  virtual absl::Status Send(std::span<v1::Parcel> to_peers) = 0;

  // Completes the exchange. Gives a standing if a check falls due, as it then does at every site.
  virtual absl::StatusOr<std::optional<Standing>> Receive(
      std::span<const v1::Parcel> from_peers) = 0;

  // Takes the verdict on one check, right after the next check has fallen due.
  virtual void ApplyAdvice(const v1::Verdict& /*verdict*/) {}

  // Called on a new learner, or at a check after ApplyAdvice. The round must be kept as "round".
  virtual void SaveOrLoad(Archive& archive) = 0;
};

// The rows of a live stream that wait to be learnt, in the layout of Rows.
class RowSource {
 public:
  virtual ~RowSource() = default;

  // The node's next batch, valid until the next call. Empty if it has no whole one.
  virtual std::span<const double> Take(uint32_t node) = 0;
};

// One site's share of a live stream. A round is Adapt and then Combine, with whatever has been
// heard by then.
class LiveLearner {
 public:
  virtual ~LiveLearner() = default;

  virtual absl::Status Adapt(RowSource& rows) = 0;
  virtual void Combine() = 0;

  // Moves the nodes that have never had a row towards their neighbours. False once they are still.
  virtual bool Settle() = 0;

  // Fills the empty parcels with what the peers are to know now.
  virtual void Tell(std::span<v1::Parcel> to_peers) const = 0;
  virtual absl::Status Hear(size_t peer, const v1::Parcel& parcel) = 0;

  // Leaves out the edges to a peer until it is heard again. All peers begin so.
  virtual void Forget(size_t peer) = 0;

  // For Coordinator::Decide.
  virtual std::vector<double> Sums() const = 0;
  virtual Outcome Models() const = 0;

  // Called between rounds.
  virtual void SaveOrLoad(Archive& archive) = 0;
};

struct Decision {
  v1::Check check;
  v1::EndReason end = v1::END_REASON_UNSPECIFIED;  // Set if the job is to stop at this check.
  v1::Verdict verdict;  // Its advice to the learners. The registry fills in the rest.
};

// The registry's share of a method. It sees the sites' sums, added up.
class Coordinator {
 public:
  virtual ~Coordinator() = default;

  virtual absl::StatusOr<Decision> Decide(int64_t round, std::span<const double> sums) = 0;

  virtual void SaveOrLoad(Archive& archive) = 0;

  // Adds to the job's status what the last check told beyond its Check.
  virtual void Show(v1::JobStatus& /*status*/) const {}

  // Adds what the closing sums tell to the job's status.
  virtual void Conclude(std::span<const double> /*sums*/, v1::JobStatus& /*status*/) {}
};

// What the sites' data turned out to be, taken together.
struct DataSummary {
  int64_t nodes = 0;
  int64_t features = 0;
  int64_t most_rows = 0;  // At any one node.
};

struct Method {
  // Fills in the defaults that depend on the method, and refuses what it cannot do. A message
  // begins with the key at fault.
  absl::Status (*complete)(v1::JobSpec& spec) = nullptr;
  std::optional<double> (*lambda)(const v1::JobSpec& spec) = nullptr;
  std::unique_ptr<Learner> (*make_learner)(const Task& task) = nullptr;
  // Refuses a job that does not fit its data.
  absl::StatusOr<std::unique_ptr<Coordinator>> (*make_coordinator)(
      const v1::JobSpec& spec, const DataSummary& totals) = nullptr;
  // About how many numbers a learner holds, beside the rows.
  double (*state_size)(const v1::JobSpec& spec, const Subgraph& graph, double dimension) = nullptr;
  // Streams alone have one.
  std::unique_ptr<LiveLearner> (*make_live_learner)(const Task& task) = nullptr;

  // A stream reads each row once, and has models at any time.
  bool is_stream() const { return make_live_learner != nullptr; }
};

// The method that the spec names, and its key in a job file.
const Method& MethodOf(const v1::JobSpec& spec);
const std::string& MethodKey(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_METHOD_H_
