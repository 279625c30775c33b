#include <algorithm>
#include <deque>
#include <map>
#include <utility>

#include "common/method/verdict.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "server/site/job/trainer.h"

namespace netfed {

namespace {

class LockstepTrainer final : public Trainer {
 public:
  LockstepTrainer(const Task& task, std::unique_ptr<Learner> learner, int64_t level, Masks* masks,
                  JobContext& context)
      : spec_(task.plan.spec),
        graph_(task.graph),
        level_(level),
        masks_(masks),
        context_(context),
        learner_(std::move(learner)),
        links_(graph_.peers.size()) {}

  absl::Status Resume(const v1::Resume& resume) {
    v1::State state;
    if (resume.checkpoint() != 0) {
      ASSIGN_OR_RETURN(state, context_.files.LoadCheckpoint(resume.checkpoint()));
    }
    verdict_ = resume.verdict();
    Rebase(state, verdict_->round(),
           {resume.peers_in_step().begin(), resume.peers_in_step().end()});
    BulkFiles bulk = context_.files.BulkOfCheckpoint(resume.checkpoint());
    Archive archive(resume.graph_changed() ? Archive::Mode::kLoadChanged : Archive::Mode::kLoad,
                    state, &bulk);
    learner_->SaveOrLoad(archive);
    RETURN_IF_ERROR(archive.status());
    LogInfo("goes on from round {}", resume.verdict().round());
    // A site that returns may have missed earlier verdicts, so all are brought in line at once.
    return TakeAdvice(/*at_once=*/resume.graph_changed() || verdict_->is_awaited());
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
      context_.ToPeer(graph_.peers[peer].site, message);
  }

  absl::Status OnVerdict(const v1::Verdict& verdict) override {
    if (!awaits_verdict_ || verdict.round() != reported_->round) {
      return Fault("the registry ruled on round {}, which awaits no verdict", verdict.round());
    }
    awaits_verdict_ = false;
    verdict_ = verdict;
    return verdict.stop() ? absl::OkStatus() : TakeAdvice(/*at_once=*/reported_->waits);
  }

  absl::StatusOr<Time> Step(Time now) override {
    if (awaits_verdict_ && (due_ || reported_->waits || reported_->is_last || !failure_.ok()))
      return kNever;
    RETURN_IF_ERROR(failure_);
    if (due_) {
      RETURN_IF_ERROR(Report());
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

  std::optional<SiteResult> Models() override {
    if (!reported_) return std::nullopt;
    return reported_->conclude();
  }

  std::optional<SiteResult> BestSoFar() const override { return learner_->BestSoFar(); }

 private:
  struct Link {
    std::map<int64_t, v1::Parcel> received;
    // A peer is at most two exchanges behind, so two are enough to catch it up.
    std::deque<std::shared_ptr<const v1::PeerMessage>> latest_sent;
  };

  absl::Status Send() {
    std::vector<v1::Parcel> parcels(links_.size());
    RETURN_IF_ERROR(learner_->Send(parcels));
    if (learner_->is_silent()) {
      ASSIGN_OR_RETURN(due_, learner_->Receive(parcels));
      return absl::OkStatus();
    }
    ++spoken_;
    for (size_t p = 0; p < links_.size(); ++p) {
      auto message = context_.Wrap(spoken_, std::move(parcels[p]));
      peer_bytes_ += static_cast<int64_t>(message->ByteSizeLong());
      if (links_[p].latest_sent.size() == 2) links_[p].latest_sent.pop_front();
      links_[p].latest_sent.push_back(message);
      context_.ToPeer(graph_.peers[p].site, std::move(message));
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

  absl::Status TakeAdvice(bool at_once) {
    advice_ = AdviceIn(spec_, level_, *verdict_);
    return at_once ? ApplyAdvice() : absl::OkStatus();
  }

  absl::Status ApplyAdvice() {
    return advice_ ? learner_->ApplyAdvice(*std::exchange(advice_, std::nullopt))
                   : absl::OkStatus();
  }

  absl::Status Report() {
    RETURN_IF_ERROR(ApplyAdvice());
    const CheckReport& check_report = reported_.emplace(*std::exchange(due_, std::nullopt));
    awaits_verdict_ = true;
    v1::SiteMessage message;
    v1::Report& report = *message.mutable_report();
    report.set_round(check_report.round);
    report.set_waits(check_report.waits);
    PutSums(check_report.sums, masks_, report, context_);
    report.set_peer_bytes(peer_bytes_);
    if (verdict_ && verdict_->checkpoint() != 0 && context_.files.keeps_checkpoints()) {
      context_.files.RemoveCheckpointsBut(
          std::vector(verdict_->kept().begin(), verdict_->kept().end()));
      report.set_checkpoint_bytes(Store(context_, verdict_->checkpoint(),
                                        [&](Archive& archive) { learner_->SaveOrLoad(archive); }));
      if (report.checkpoint_bytes() > 0) report.set_checkpoint(verdict_->checkpoint());
    }
    context_.ToRegistry(std::move(message));
    return absl::OkStatus();
  }

  const v1::JobSpec& spec_;
  const Subgraph& graph_;
  int64_t level_;
  Masks* masks_;
  JobContext& context_;
  std::unique_ptr<Learner> learner_;
  std::vector<Link> links_;
  int64_t spoken_ = 0;
  int64_t heard_ = 0;
  int64_t peer_bytes_ = 0;

  std::optional<CheckReport> reported_;
  bool awaits_verdict_ = false;
  std::optional<CheckReport> due_;             // Awaits the verdict on the one before.
  std::optional<v1::Verdict> verdict_;         // The latest.
  std::optional<std::vector<double>> advice_;  // Its advice, until the learner has it.
  // A failure past a check counts only if the verdict on that check is to go on.
  absl::Status failure_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Trainer>> MakeLockstepTrainer(const Task& task,
                                                             std::unique_ptr<Learner> learner,
                                                             int64_t level, Masks* masks,
                                                             JobContext& context) {
  auto trainer = std::make_unique<LockstepTrainer>(task, std::move(learner), level, masks, context);
  if (task.start.has_resume()) RETURN_IF_ERROR(trainer->Resume(task.start.resume()));
  return trainer;
}

}  // namespace netfed
