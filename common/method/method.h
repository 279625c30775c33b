#ifndef NETFED_COMMON_METHOD_METHOD_H_
#define NETFED_COMMON_METHOD_METHOD_H_

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "common/base/status.h"
#include "common/graph/subgraph.h"
#include "common/model/rows.h"
#include "netfed/v1/site.pb.h"

// A method has two halves, both pure state machines with no socket, clock, thread or file: a
// Learner at each site, and a Judge at the registry. The daemons know methods only by these.

namespace netfed {

// What a site learns from. It must outlive the learner.
struct Task {
  const v1::JobSpec& spec;
  const Subgraph& graph;
  const Rows& rows;
  const v1::Start& start;
};

// A site's result.
struct Outcome {
  std::vector<double> weights;  // Each own node's in turn, in the units of the task's rows.
  std::vector<bool> trained;    // False for a node that got no model.
  std::vector<double> sums;     // For Judge::Conclude.
};

// A site's standing at a check.
struct Standing {
  int64_t round = 0;
  std::vector<double> sums;  // For Judge::Decide.
  bool is_last = false;      // No round may follow.
  // Gives this round's result, however far the learner has gone since. The learner must be alive.
  std::function<Outcome()> conclude;
};

// One site's share of a method. All sites go through the same exchanges in lockstep: Speak, and
// then Listen. Parcels are in the order of the subgraph's peers.
class Learner {
 public:
  virtual ~Learner() = default;

  // Does the local work of the next exchange, and fills the empty parcels.
  virtual absl::Status Speak(std::span<v1::Parcel> to_peers) = 0;

  // Completes the exchange. Gives a standing if a check falls due, as it then does at every site.
  virtual absl::StatusOr<std::optional<Standing>> Listen(
      std::span<const v1::Parcel> from_peers) = 0;

  // Takes the verdict on one check, right after the next check has fallen due.
  virtual void Obey(const v1::Verdict& /*verdict*/) {}
};

struct Ruling {
  v1::Check check;
  v1::EndReason end = v1::END_REASON_UNSPECIFIED;  // Set if the job is to stop at this check.
  bool freeze_steps = false;
};

// The registry's share of a method. It sees the sites' sums, added up.
class Judge {
 public:
  virtual ~Judge() = default;

  virtual absl::StatusOr<Ruling> Decide(int64_t round, std::span<const double> sums) = 0;

  // Adds what the closing sums tell to the job's status.
  virtual void Conclude(std::span<const double> /*sums*/, v1::JobStatus& /*status*/) {}
};

struct Method {
  // Fills in the defaults that depend on the method, and refuses what it cannot do. A message
  // begins with the key at fault.
  absl::Status (*complete)(v1::JobSpec& spec);
  std::optional<double> (*lambda)(const v1::JobSpec& spec);
  std::unique_ptr<Learner> (*make_learner)(const Task& task);
  std::unique_ptr<Judge> (*make_judge)(const v1::JobSpec& spec);
};

// The method that the spec names, and its key in a job file.
const Method& MethodOf(const v1::JobSpec& spec);
const std::string& MethodKey(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_METHOD_H_
