#ifndef NETFED_SERVER_SITE_JOB_TRAINER_H_
#define NETFED_SERVER_SITE_JOB_TRAINER_H_

#include <memory>
#include <optional>

#include "common/disclosure/totals/masks.h"
#include "common/platform/base/clock.h"
#include "server/site/data/live_rows.h"
#include "server/site/job/job_context.h"

namespace netfed {

// Takes a learner through its rounds, and moves its messages. Peers are known by their index in
// the subgraph.
class Trainer {
 public:
  virtual ~Trainer() = default;

  virtual absl::Status OnExchange(size_t peer, v1::Exchange exchange) = 0;
  virtual void OnLinkUp(size_t peer) = 0;
  virtual absl::Status OnVerdict(const v1::Verdict& verdict) = 0;
  virtual void OnRowsPushed() {}
  virtual void OnRegistryBack() {}

  // Does the next piece of work. Returns when there will be more, unless a message comes sooner.
  virtual absl::StatusOr<Time> Step(Time now) = 0;

  // The result if the job were to end now.
  virtual std::optional<SiteResult> Models() = 0;
  // See Learner::BestSoFar.
  virtual std::optional<SiteResult> BestSoFar() const { return std::nullopt; }

  // Live streams: it has stored what it learnt since it began, or had nothing to learn.
  virtual bool has_made_progress() const { return false; }

  // How many it has stored.
  int64_t checkpoints() const { return checkpoints_; }

 protected:
  // Gives the checkpoint's size, or 0 after a warning: training can go on without it.
  int64_t Store(JobContext& context, int64_t number, const std::function<void(Archive&)>& save);

 private:
  int64_t checkpoints_ = 0;
  bool warned_ = false;
};

// Puts a site's sums in its Report or its Finished, and sends ahead what is too long for that.
// `masks` may be null.
template <typename Message>
void PutSums(const Sums& sums, Masks* masks, Message& message, JobContext& context) {
  if (masks == nullptr) {
    for (const double sum : sums.Values()) message.add_sums(sum);
    return;
  }
  std::vector<v1::Share> pieces = masks->MaskNext(sums);
  *message.mutable_share() = std::move(pieces.back());
  pieces.pop_back();
  for (v1::Share& piece : pieces) {
    v1::SiteMessage ahead;
    *ahead.mutable_share_piece() = std::move(piece);
    context.ToRegistry(std::move(ahead));
  }
}

// Keeps in lockstep with the peers, and at most one check ahead of the registry's verdicts. What it
// computes does not depend on when messages arrive. It begins where the task's Start says. At
// protocol `level` 1 it has no `masks`.
absl::StatusOr<std::unique_ptr<Trainer>> MakeLockstepTrainer(const Task& task,
                                                             std::unique_ptr<Learner> learner,
                                                             int64_t level, Masks* masks,
                                                             JobContext& context);

// Steps whenever it or a peer has rows, and waits for no one for more than a moment. It
// begins at its own newest checkpoint.
absl::StatusOr<std::unique_ptr<Trainer>> MakeLiveTrainer(const Task& task,
                                                         std::unique_ptr<LiveRows> rows,
                                                         JobContext& context);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_TRAINER_H_
