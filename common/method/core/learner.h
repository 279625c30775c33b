#ifndef NETFED_COMMON_METHOD_CORE_LEARNER_H_
#define NETFED_COMMON_METHOD_CORE_LEARNER_H_

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "common/design/rows.h"
#include "common/disclosure/guard/guard.h"
#include "common/disclosure/totals/sums.h"
#include "common/graph/subgraph.h"
#include "common/method/core/archive.h"
#include "common/method/core/plan.h"
#include "common/numeric/dense.h"
#include "common/platform/base/levels.h"
#include "common/platform/base/status.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// What a site learns from. It must outlive the learner.
struct Task {
  const Plan& plan;
  const Subgraph& graph;
  const Rows& rows;
  const v1::Start& start;
  int threads = 1;  // The most that it may compute on. Their number changes no result.

  Guard guard;
  int64_t level = kProtocolLevel;  // The job's protocol level.
};

inline Scaling ScalingOf(const v1::Start& start) {
  return {.centres = {start.centres().begin(), start.centres().end()},
          .scales = {start.scales().begin(), start.scales().end()}};
}

// Sums of losses over those of a node's rows that were scored.
struct NodeLosses {
  int64_t rows = 0;
  double weight = 0;
  double own = 0;
  double one_model = 0;
  double weight_alone = 0;  // Of the rows that `alone` is the sum over.
  double alone = 0;
};

// A job with more has no score variances, and so no intervals for its predictions.
inline constexpr int64_t kMostWeightsOfIntervals = 200;

// A site's result.
struct SiteResult {
  std::vector<double> weights;  // Each own node's in turn, in the units of the task's rows.
  std::vector<bool> trained;    // False for a node that got no model.
  std::vector<double> errors;   // If it has any: the weights' standard errors, in the data's units.
  // With those, two for each node: the variance of its score at the mean of its rows, and the mean
  // of that at each of them.
  std::vector<double> score_variances;
  v1::NodeColumns own_curves;
  // For counts, if the scores have chosen one: what each node's ceiling is times its top.
  std::optional<double> ceiling_factor;
  Sums sums;                       // Coordinator::Conclude gets their total.
  std::vector<NodeLosses> losses;  // For each own node, if the job has scores.
  v1::Tables tables;               // Those of Decision::tables.
  v1::Tables node_tables;          // As far as the site's guard lets them leave.
  // For `validate`: each own node's rows' scores, by a fit that has not seen them.
  std::vector<Vector> unseen_scores;
  // See Figures::tells_leverage. The learner must be alive.
  std::function<bool(uint32_t node)> has_dominant_row;
  // In place of `weights`, for a model of the owner's own: a node's safetensors file, with what it
  // shares or `whole`. The learner must be alive.
  std::function<GiveBytes(uint32_t node, bool whole)> file_of;
  // If set, it adds what the nodes have learnt in common. See shared_part.h.
  std::function<void(const Scaling& scaling, v1::Models& models)> add_shared_part;
};

// A site's report at a check. This is the one way in which a method takes a total over all sites:
// the sums are masked and added up, Coordinator::Decide gets the total, and its advice comes back
// to every site's Learner::ApplyAdvice.
struct CheckReport {
  int64_t round = 0;
  Sums sums;
  // The advice is to come before the next exchange. Otherwise the learner goes on meanwhile, and
  // gets it at the next check, which hides the way to the registry and back.
  bool waits = false;
  bool is_last = false;  // No round may follow.
  // Gives this round's result, however far the learner has gone since. The learner must be alive.
  std::function<SiteResult()> conclude;
};

// One site's share of a method. All sites go through the same exchanges in lockstep: Send, and
// then Receive. Parcels are in the order of the subgraph's peers.
class Learner {
 public:
  virtual ~Learner() = default;

  // Does the local work of the next exchange, and fills the empty parcels.
  virtual absl::Status Send(std::span<v1::Parcel> to_peers) = 0;

  // Whether the last Send left the parcels empty at every site, so that none need travel.
  virtual bool is_silent() const { return false; }

  // Completes the exchange. Gives a report if a check falls due, as it then does at every site.
  virtual absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> from_peers) = 0;

  // Takes Decision::advice. See CheckReport::waits for when.
  virtual absl::Status ApplyAdvice(std::span<const double> /*advice*/) { return absl::OkStatus(); }

  // What a job that is cancelled now leaves, if it is searching among models and has found some.
  virtual std::optional<SiteResult> BestSoFar() const { return std::nullopt; }

  // Called on a new learner, or at a check after the advice of the one before. The round must be
  // kept as "round".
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
  virtual Sums TakeSums() const = 0;
  virtual SiteResult Models() const = 0;

  // Called between rounds.
  virtual void SaveOrLoad(Archive& archive) = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_LEARNER_H_
