#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "common/base/log.h"
#include "common/base/text.h"
#include "server/site/job/trainer.h"

namespace netfed {

namespace {

class LockstepTrainer final : public Trainer {
 public:
  LockstepTrainer(const Subgraph& graph, std::unique_ptr<Learner> learner, JobPort& port)
      : graph_(graph), port_(port), learner_(std::move(learner)), links_(graph.peers.size()) {}

  absl::Status Resume(const v1::Resume& resume) {
    v1::State state;
    if (resume.checkpoint() != 0) {
      ASSIGN_OR_RETURN(state, port_.files().LoadCheckpoint(resume.checkpoint()));
    }
    verdict_ = resume.verdict();
    Rebase(state, verdict_->round(),
           {resume.peers_in_step().begin(), resume.peers_in_step().end()});
    Archive archive(resume.graph_changed() ? Archive::Mode::kLoadChanged : Archive::Mode::kLoad,
                    state);
    learner_->SaveOrLoad(archive);
    // A site that returns may have missed earlier verdicts, so all are brought in line at once.
    if (resume.graph_changed()) learner_->ApplyAdvice(*std::exchange(verdict_, std::nullopt));
    LogInfo("goes on from round {}", resume.verdict().round());
    return archive.status();
  }

  absl::Status OnExchange(size_t peer, v1::Exchange exchange) override {
    if (exchange.sequence() <= heard_) return absl::OkStatus();
    if (exchange.sequence() > spoken_ + 1) {
      return Fault("site {} sent exchange {} when it could be no further than {}",
                   Printable(graph_.peers[peer].site), exchange.sequence(), spoken_ + 1);
    }
    links_[peer].received.try_emplace(exchange.sequence(), std::move(*exchange.mutable_parcel()));
    return absl::OkStatus();
  }

  void OnLinkUp(size_t peer) override {
    for (const auto& message : links_[peer].latest_sent)
      port_.ToPeer(graph_.peers[peer].site, message);
  }

  absl::Status OnVerdict(const v1::Verdict& verdict) override {
    if (!awaits_verdict_ || verdict.round() != reported_->round) {
      return Fault("the registry ruled on round {}, which awaits no verdict", verdict.round());
    }
    awaits_verdict_ = false;
    verdict_ = verdict;
    return absl::OkStatus();
  }

  absl::StatusOr<Time> Step(Time now) override {
    if (awaits_verdict_ && (due_ || reported_->is_last || !failure_.ok())) return kNever;
    RETURN_IF_ERROR(failure_);
    if (due_) {
      Report();
    } else if (spoken_ == heard_) {
      failure_ = Send();
    } else if (std::ranges::all_of(links_,
                                   [&](Link& link) { return link.received.contains(spoken_); })) {
      failure_ = Receive();
    } else {
      return kNever;
    }
    return now;
  }

  std::optional<Outcome> Models() override {
    if (!reported_) return std::nullopt;
    return reported_->conclude();
  }

 private:
  struct Link {
    std::map<int64_t, v1::Parcel> received;
    // A peer is at most two exchanges behind, so two are enough to catch it up.
    std::deque<std::shared_ptr<const v1::PeerMessage>> latest_sent;
  };

  absl::Status Send() {
    std::vector<v1::Parcel> parcels(links_.size());
    RETURN_IF_ERROR(learner_->Send(parcels));
    ++spoken_;
    for (size_t p = 0; p < links_.size(); ++p) {
      auto message = port_.key().Wrap(spoken_, std::move(parcels[p]));
      peer_bytes_ += static_cast<int64_t>(message->ByteSizeLong());
      if (links_[p].latest_sent.size() == 2) links_[p].latest_sent.pop_front();
      links_[p].latest_sent.push_back(message);
      port_.ToPeer(graph_.peers[p].site, std::move(message));
    }
    return absl::OkStatus();
  }

  absl::Status Receive() {
    heard_ = spoken_;
    std::vector<v1::Parcel> parcels;
    parcels.reserve(links_.size());
    for (Link& link : links_) parcels.push_back(std::move(link.received.extract(heard_).mapped()));
    ASSIGN_OR_RETURN(due_, learner_->Receive(parcels));
    return absl::OkStatus();
  }

  void Report() {
    if (verdict_) learner_->ApplyAdvice(*verdict_);
    const Standing& standing = reported_.emplace(*std::exchange(due_, std::nullopt));
    awaits_verdict_ = true;
    v1::SiteMessage message;
    v1::Report& report = *message.mutable_report();
    report.set_round(standing.round);
    report.mutable_sums()->Assign(standing.sums.begin(), standing.sums.end());
    report.set_peer_bytes(peer_bytes_);
    if (verdict_ && verdict_->checkpoint() != 0 && port_.files().keeps_checkpoints()) {
      port_.files().RemoveCheckpointsBut(
          std::vector(verdict_->kept().begin(), verdict_->kept().end()));
      v1::State state;
      Archive archive(Archive::Mode::kSave, state);
      learner_->SaveOrLoad(archive);
      report.set_checkpoint_bytes(Store(port_, verdict_->checkpoint(), state));
      if (report.checkpoint_bytes() > 0) report.set_checkpoint(verdict_->checkpoint());
    }
    port_.ToRegistry(std::move(message));
  }

  const Subgraph& graph_;
  JobPort& port_;
  std::unique_ptr<Learner> learner_;
  std::vector<Link> links_;
  int64_t spoken_ = 0;
  int64_t heard_ = 0;
  int64_t peer_bytes_ = 0;

  std::optional<Standing> reported_;
  bool awaits_verdict_ = false;
  std::optional<Standing> due_;         // Awaits the verdict on the one before.
  std::optional<v1::Verdict> verdict_;  // To be obeyed at the next check.
  // A failure past a check counts only if the verdict on that check is to go on.
  absl::Status failure_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Trainer>> MakeLockstepTrainer(const Task& task, JobPort& port) {
  auto trainer =
      std::make_unique<LockstepTrainer>(task.graph, MethodOf(task.spec).make_learner(task), port);
  if (task.start.has_resume()) RETURN_IF_ERROR(trainer->Resume(task.start.resume()));
  return trainer;
}

}  // namespace netfed
