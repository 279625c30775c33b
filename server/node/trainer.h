#ifndef NETFED_SERVER_NODE_TRAINER_H_
#define NETFED_SERVER_NODE_TRAINER_H_

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "common/method/method.h"
#include "server/node/job_port.h"

namespace netfed {

// Takes a learner through its exchanges, in lockstep with the peers and at most one check ahead of
// the registry's verdicts. What it computes does not depend on when messages arrive.
class Trainer {
 public:
  // Peers may begin before this site does, so their messages are taken from here on.
  Trainer(JobKey key, const Subgraph& graph, JobPort& port);

  void Begin(std::unique_ptr<Learner> learner) { learner_ = std::move(learner); }

  absl::Status OnExchange(const std::string& site, v1::Exchange exchange);
  void OnLinkUp(const std::string& site);

  // Gives the result if the verdict stops the job.
  absl::StatusOr<std::optional<Outcome>> OnVerdict(const v1::Verdict& verdict);

  // Does the next piece of work. False if there is none until a message comes.
  absl::StatusOr<bool> Step();

 private:
  struct Link {
    std::map<int64_t, v1::Parcel> received;
    // A peer is at most two exchanges behind, so two are enough to catch it up.
    std::deque<std::shared_ptr<const v1::PeerMessage>> latest_sent;
  };

  std::optional<size_t> FindPeer(const std::string& site) const;
  absl::Status Speak();
  absl::Status Listen();
  void Report();

  JobKey key_;
  const Subgraph& graph_;
  JobPort& port_;
  std::unique_ptr<Learner> learner_;
  std::vector<Link> links_;
  int64_t spoken_ = 0;
  int64_t heard_ = 0;
  int64_t peer_bytes_ = 0;

  std::optional<Standing> reported_;    // Awaits its verdict.
  std::optional<Standing> due_;         // Awaits the verdict on the one before.
  std::optional<v1::Verdict> verdict_;  // To be obeyed at the next check.
  // A failure past a check counts only if the verdict on that check is to go on.
  absl::Status failure_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_TRAINER_H_
