#include <algorithm>
#include <deque>

#include "common/protocol/protocol.h"
#include "server/site/job/trainer.h"

namespace netfed {
namespace {

using std::chrono::microseconds;
using std::chrono::milliseconds;

// A round waits this long for a peer's answer. Were it not to wait at all, a site would work off a
// backlog against its neighbours' first vectors, and be dragged towards them.
constexpr milliseconds kGrace{2};
// A peer that has owed an answer for this long is left out until it speaks again.
constexpr milliseconds kSilence{1000};
constexpr milliseconds kSettleInterval{10};
constexpr milliseconds kReportInterval{100};
// Tables are polled, as no file system event crosses a network mount.
constexpr milliseconds kLookInterval{100};
constexpr microseconds kLookIntervalPerTable{2000};
// A link that is slower than the rounds skips to the latest vectors.
constexpr size_t kMostUnwritten = 4;

// Rounds are a logical clock: a site that hears of a later round than its own takes one step, with
// or without rows, and is then at that round. So new rows anywhere move the whole network once, and
// nothing moves without them but the nodes that have never had a row.
class LiveTrainer final : public Trainer {
 public:
  LiveTrainer(const Task& task, std::unique_ptr<LiveRows> rows, JobContext& context)
      : graph_(task.graph),
        last_round_(task.plan.spec.has_max_rounds() ? task.plan.spec.max_rounds() : INT64_MAX),
        learner_(task.plan.method->MakeLiveLearner(task)),
        rows_(std::move(rows)),
        context_(context),
        links_(graph_.peers.size()) {}

  absl::Status Resume() {
    const std::vector<int64_t> numbers = context_.files.SoundCheckpoints();
    if (!numbers.empty()) {
      last_checkpoint_ = numbers.back();
      ASSIGN_OR_RETURN(v1::State state, context_.files.LoadCheckpoint(last_checkpoint_));
      for (Link& link : links_) link.has_news = true;
      RETURN_IF_ERROR(SaveOrLoad(Archive(Archive::Mode::kLoad, state)));
    }
    first_round_ = round_;
    ASSIGN_OR_RETURN(const bool has_all, rows_->HoldPushedRows());
    if (!has_all)
      context_.Warn("its oldest pushed rows are no longer kept, so the stream lacks them");
    return absl::OkStatus();
  }

  absl::Status OnExchange(size_t peer, v1::Exchange exchange) override {
    links_[peer].round = exchange.sequence();
    links_[peer].asked_at = kNever;
    links_[peer].is_silent = false;
    unsettled_ = true;
    return learner_->Hear(peer, exchange.parcel());
  }

  void OnLinkUp(size_t peer) override { links_[peer].has_news = round_ > 0; }
  absl::Status OnVerdict(const v1::Verdict& /*verdict*/) override { return absl::OkStatus(); }
  void OnRegistryBack() override { has_news_ = true; }
  void OnRowsPushed() override { rows_->OnRowsPushed(); }
  std::optional<SiteResult> Models() override { return learner_->Models(); }
  bool has_made_progress() const override {
    return stored_round_ > first_round_ ||
           (!rows_->may_have_more() && !rows_->has_batch() && adapted_at_ == kNever);
  }

  absl::StatusOr<Time> Step(Time now) override {
    if (adapted_at_ != kNever) {
      if (const Time until = WaitForPeers(now); now < until) return until;
      learner_->Combine();
      adapted_at_ = kNever;
      unsettled_ = has_news_ = true;
    }
    ForgetSilentPeers(now);
    if (now >= next_look_) next_look_ = now + kLookInterval + rows_->Look() * kLookIntervalPerTable;
    RETURN_IF_ERROR(rows_->Fill());
    if (unsettled_ && now >= next_settle_) Settle(now);
    has_news_ = has_news_ || rows_->skipped() != reported_skips_;
    if (has_news_ && now >= next_report_) Report(now);
    if (unsaved_ && now >= next_checkpoint_) RETURN_IF_ERROR(Checkpoint(now));
    RETURN_IF_ERROR(BeginRound(now));
    const bool all_sent = SendNews();

    if (adapted_at_ != kNever || (rows_->may_have_more() && !rows_->has_batch())) return now;
    return std::min({next_look_, unsettled_ ? next_settle_ : kNever,
                     has_news_ ? next_report_ : kNever, all_sent ? kNever : now + kSettleInterval});
  }

 private:
  struct Link {
    int64_t round = -1;      // The latest heard.
    Time asked_at = kNever;  // Since when it owes an answer.
    bool is_silent = false;
    bool has_news = false;  // It has not been sent the latest vectors.
    std::deque<std::weak_ptr<const v1::PeerMessage>> unwritten;
  };

  // The models and the places in the rows are stored together, so that each row is learnt once.
  absl::Status SaveOrLoad(Archive archive) {
    archive.SaveOrLoad("round", round_);
    learner_->SaveOrLoad(archive);
    rows_->SaveOrLoad(archive);
    return archive.status();
  }

  absl::Status Checkpoint(Time now) {
    const int64_t bytes = Store(context_, ++last_checkpoint_,
                                [&](Archive& archive) { archive.Absorb(SaveOrLoad(archive)); });
    if (bytes > 0) stored_round_ = round_;
    unsaved_ = bytes == 0 || !rows_->OnCheckpoint();
    next_checkpoint_ = now + CheckpointInterval(bytes);
    return absl::OkStatus();
  }

  absl::Status BeginRound(Time now) {
    int64_t heard = 0;
    for (const Link& link : links_) heard = std::max(heard, link.round);
    if (round_ == last_round_ || (!rows_->has_batch() && heard <= round_)) return absl::OkStatus();
    round_ = std::clamp(heard, round_ + 1, last_round_);
    RETURN_IF_ERROR(learner_->Adapt(*rows_));
    adapted_at_ = now;
    for (Link& link : links_) {
      link.has_news = true;
      if (link.round < round_) link.asked_at = std::min(link.asked_at, now);
    }
    return absl::OkStatus();
  }

  // A peer that has not yet spoken is given time for its stream to come up.
  Time WaitForPeers(Time now) {
    Time until = now;
    for (const Link& link : links_) {
      if (link.is_silent || link.round >= round_) continue;
      until = std::max(until, link.round < 0 ? link.asked_at + kSilence : adapted_at_ + kGrace);
    }
    SendNews();
    return until;
  }

  void ForgetSilentPeers(Time now) {
    for (size_t p = 0; p < links_.size(); ++p) {
      if (links_[p].is_silent || links_[p].asked_at > now - kSilence) continue;
      links_[p].is_silent = true;
      learner_->Forget(p);
    }
  }

  void Settle(Time now) {
    next_settle_ = now + kSettleInterval;
    unsettled_ = learner_->Settle();
    has_news_ = has_news_ || unsettled_;
    for (Link& link : links_) link.has_news = link.has_news || unsettled_;
  }

  // False if a link was too busy.
  bool SendNews() {
    if (std::ranges::none_of(links_, &Link::has_news)) return true;
    std::vector<v1::Parcel> parcels(links_.size());
    learner_->Tell(parcels);
    for (size_t p = 0; p < links_.size(); ++p) {
      Link& link = links_[p];
      std::erase_if(link.unwritten, [](const auto& message) { return message.expired(); });
      if (!link.has_news || link.unwritten.size() >= kMostUnwritten) continue;
      auto message = context_.Wrap(round_, std::move(parcels[p]));
      peer_bytes_ += static_cast<int64_t>(message->ByteSizeLong());
      link.has_news = false;
      link.unwritten.emplace_back(message);
      context_.ToPeer(graph_.peers[p].site, std::move(message));
    }
    return std::ranges::none_of(links_, &Link::has_news);
  }

  void Report(Time now) {
    next_report_ = now + kReportInterval;
    has_news_ = false;
    unsaved_ = context_.files.keeps_checkpoints();
    reported_skips_ = rows_->skipped();
    v1::SiteMessage message;
    v1::Report& report = *message.mutable_report();
    report.set_round(round_);
    PutSums(learner_->TakeSums(), /*masks=*/nullptr, report, context_);
    report.set_peer_bytes(peer_bytes_);
    report.set_rows_dropped(reported_skips_);
    context_.ToRegistry(std::move(message));
  }

  const Subgraph& graph_;
  int64_t last_round_;
  std::unique_ptr<LiveLearner> learner_;
  std::unique_ptr<LiveRows> rows_;
  JobContext& context_;
  std::vector<Link> links_;

  int64_t round_ = 0;
  int64_t first_round_ = 0;   // Where this process began.
  int64_t stored_round_ = 0;  // That of its latest checkpoint.
  Time adapted_at_ = kNever;  // Set while a round has yet to combine.
  bool unsettled_ = false;
  bool has_news_ = true;  // For the registry.
  int64_t reported_skips_ = 0;
  int64_t peer_bytes_ = 0;
  bool unsaved_ = false;
  int64_t last_checkpoint_ = 0;
  Time next_checkpoint_;
  Time next_look_;
  Time next_settle_;
  Time next_report_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Trainer>> MakeLiveTrainer(const Task& task,
                                                         std::unique_ptr<LiveRows> rows,
                                                         JobContext& context) {
  auto trainer = std::make_unique<LiveTrainer>(task, std::move(rows), context);
  RETURN_IF_ERROR(trainer->Resume());
  return trainer;
}

}  // namespace netfed
