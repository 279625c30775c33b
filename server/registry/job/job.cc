#include "server/registry/job/job.h"

#include <algorithm>

#include "common/method/scores/verdict_text.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"
#include "server/registry/job/provenance.h"
#include "server/registry/sites/levels.h"

namespace netfed {

v1::RegistryMessage DismissalOf(const v1::JobRecord& record) {
  const v1::JobStatus& status = record.status();
  v1::RegistryMessage message;
  message.set_job_id(status.job_id());
  message.set_epoch(record.epoch());
  message.mutable_dismissal()->set_end_reason(status.end_reason());
  message.mutable_dismissal()->set_keep_models(status.state() == v1::JOB_STATE_CANCELLED &&
                                               HasModels(record.spec(), status));
  return message;
}

Job::Job(v1::JobRecord record, Graph graph, const SiteDirectory& directory, Time now,
         bool is_dry_run, JobMemory* memory)
    : record_(std::move(record)),
      graph_(std::make_shared<const Graph>(std::move(graph))),
      directory_(directory),
      is_dry_run_(is_dry_run),
      memory_(memory),
      attendance_(record_, directory) {
  for (const std::string& site : record_.sites()) {
    if (!IsOnline(directory_, site)) attendance_.OnOffline(site, now);
  }
  if (!record_.sites().empty()) status().set_protocol_level(LevelOf(record_));
  if (IsLive()) {
    phase_ = Phase::kTraining;
    auto training = Training::Create(record_, now);
    Settle(training.status());
    if (training.ok()) training_ = *std::move(training);
  } else if (!record_.sites().empty()) {
    BeginEpoch();
    Settle(absl::OkStatus());
  } else {
    Settle(BeginSurvey(now));
  }
}

// Every event ends here.
void Job::Settle(const absl::Status& result) {
  if (!result.ok()) Fail(result);
  if (ended()) return;
  survey_ == nullptr ? attendance_.Describe({}, "")
                     : attendance_.Describe(survey_->awaited(), survey_->lacking());
}

// A site or a coordinator may find fault with the data in a job's first totals. That is a refusal,
// although the job is running by then.
absl::Status Job::RefuseIfBadInput(absl::Status result) {
  if (!absl::IsInvalidArgument(result)) return result;
  End(v1::JOB_STATE_FAILED, v1::END_REASON_REFUSED, PublicMessage(result));
  return absl::OkStatus();
}

void Job::OnSiteOnline(const std::string& site) {
  if (ended()) return;
  if (phase_ == Phase::kFindingHosts || (IsMember(site) && !IsLive())) {
    if (const absl::Status alive = attendance_.CountDeath(site); !alive.ok()) return Settle(alive);
  }
  if (phase_ == Phase::kFindingHosts) {
    Invite(site);
    Settle(TryToPlace());
  } else if (IsMember(site)) {
    attendance_.OnOnline(site);
    if (const absl::Status fit = AdmitLevel(record_, site, directory_); !fit.ok())
      return Settle(fit);
    if (IsLive()) rejoining_.insert(site);
    IsLive() ? OrderCut() : BeginEpoch();
    Settle(absl::OkStatus());
  }
}

void Job::OnSiteOffline(const std::string& site, Time now) {
  if (ended()) return;
  if (phase_ == Phase::kFindingHosts) {
    survey_->Forget(site);
    Settle(TryToPlace());
  } else if (IsMember(site)) {
    attendance_.OnOffline(site, now);
    Settle(is_dry_run_ ? BadInput("site {} {}", site, OfflineText(directory_, site))
                       : absl::OkStatus());
  }
}

Time Job::deadline() const {
  return ended() ? kNever : std::min(survey_deadline_, attendance_.deadline());
}

void Job::OnDeadline(Time now) {
  if (phase_ == Phase::kFindingHosts) {
    survey_deadline_ = kNever;
    return Settle(TryToPlace());
  }
  for (const std::string& site : attendance_.GiveUp(now)) {
    Warn(fmt::format("site {} was away for longer than site_timeout, so the job went on without it",
                     site));
    answers_.erase(site);
  }
  effects_.store_record = true;
  if (!IsLive()) BeginEpoch();
  const bool all_finished =
      phase_ == Phase::kFinishing && answers_.size() == ActiveSites(record_).size();
  Settle(all_finished ? Finish() : absl::OkStatus());
}

void Job::OnMessage(const std::string& site, const v1::SiteMessage& message, Time now) {
  if (ended()) return;
  // The job may have gone on without the site, in a later epoch.
  if (message.program_news().is_back() && attendance_.LacksProgram(site)) {
    const absl::Status alive = attendance_.OnProgramBack(site);
    if (alive.ok()) BeginEpoch();
    return Settle(alive);
  }
  if (message.epoch() != record_.epoch()) return;
  if (phase_ == Phase::kFindingHosts) {
    Settle(TakeSurveyAnswer(site, message, now));
  } else if (IsMember(site)) {
    Settle(Collect(site, message, now));
  }
}

void Job::BeginEpoch() {
  record_.set_epoch(record_.epoch() + 1);
  effects_.store_record = true;
  phase_ = Phase::kSurveying;
  answers_.clear();
  attendance_.OnNewEpoch();
  for (const std::string& site : ActiveSites(record_)) Survey(site);
}

// A job has at most one cut under way.
void Job::OrderCut() {
  if (!IsLive()) phase_ = Phase::kCutting;
  if (std::exchange(is_cutting_, true)) return;
  effects_.cut = {.graph = graph_,
                  .all_sites = {record_.sites().begin(), record_.sites().end()},
                  .site_of = {record_.site_of().begin(), record_.site_of().end()},
                  .sites = SitesToCutFor()};
}

// A live stream keeps its edges to a site that is missing.
std::vector<std::string> Job::SitesToCutFor() const {
  return IsLive() ? std::vector(record_.sites().begin(), record_.sites().end())
                  : ActiveSites(record_);
}

void Job::OnCut(Cut cut) {
  is_cutting_ = false;
  if (ended() || (!IsLive() && phase_ != Phase::kCutting)) return;
  if (cut.sites != SitesToCutFor()) return OrderCut();
  const absl::Status sent = IsLive() ? Rejoin(std::move(cut)) : Assign(std::move(cut));
  Settle(sent);
}

// A site that returns gets all its orders at once, and the others its address.
absl::Status Job::Rejoin(Cut&& cut) {
  ASSIGN_OR_RETURN(auto assignments, Assignments(record_, std::move(cut), directory_));
  for (const std::string& site : rejoining_) Survey(site);
  for (auto& [site, assignment] : assignments)
    *SendTo(site).mutable_assignment() = std::move(assignment);
  for (const std::string& site : std::exchange(rejoining_, {})) {
    *SendTo(site).mutable_start() = record_.members().contains(site)
                                        ? record_.members().at(site).start()
                                        : record_.first_start();
    if (phase_ == Phase::kFinishing) SendTo(site).mutable_verdict()->set_stop(true);
  }
  return absl::OkStatus();
}

absl::Status Job::ReserveMemory() {
  if (memory_ == nullptr) return absl::OkStatus();
  ASSIGN_OR_RETURN(reserved_, memory_->Reserve(record_));
  return absl::OkStatus();
}

absl::Status Job::Assign(Cut&& cut) {
  RETURN_IF_ERROR(ReserveMemory());
  ASSIGN_OR_RETURN(auto assignments, Assignments(record_, std::move(cut), directory_));
  phase_ = Phase::kPreparing;
  const bool takes_sums = !is_dry_run_ && !record_.has_first_start();
  statistics_ = std::make_unique<RowStatistics>(plan(), takes_sums);
  for (auto& [site, assignment] : assignments) {
    assignment.set_check_only(is_dry_run_);
    assignment.set_lacks_sites(dry_run_.is_partial());
    attendance_.OnWorkGiven(site);
    statistics_->Expect(site, assignment);
    *SendTo(site).mutable_assignment() = std::move(assignment);
  }
  return absl::OkStatus();
}

absl::Status Job::Collect(const std::string& site, const v1::SiteMessage& message, Time now) {
  if (message.has_awaiting_approval() || message.has_inventory()) NoteApproval(site, message);
  if (message.has_awaiting_approval()) return absl::OkStatus();
  if (message.has_program_news()) {
    if (!message.program_news().is_back()) attendance_.OnProgramAway(site, now);
    return absl::OkStatus();
  }
  if (message.has_inventory() && attendance_.LacksProgram(site)) attendance_.OnOnline(site);
  // Its guard may have held the job once it had read its rows.
  if (message.has_prepared() && std::ranges::count(status().awaiting_approval(), site) > 0) {
    NoteApproval(site, message);
    attendance_.OnWorkGiven(site);
  }
  if (message.has_failure() && is_dry_run_ && phase_ == Phase::kPreparing) {
    dry_run_.Add(site, message.failure());
  } else if (message.failure().rows_changed() && phase_ == Phase::kPreparing) {
    return StartOver(site, now);
  } else if (message.has_failure()) {
    const absl::Status failure = FailureOf(site, message.failure());
    return plan().traits.learns_from_totals ? RefuseIfBadInput(failure) : failure;
  }
  if (message.has_warning())
    Warn(fmt::format("site {}: {}", site, message.warning().substr(0, kMaxNameBytes)));
  // A site that has finished closes its links.
  if (message.has_unreachable() && phase_ != Phase::kFinishing)
    attendance_.OnUnreachable(site, message.unreachable());
  if (message.has_warning() || message.has_unreachable()) return absl::OkStatus();
  if (message.has_report()) attendance_.OnReport(site, message.report());
  if (IsLive()) return CollectLive(site, message, now);

  const bool takes_shares = phase_ == Phase::kTraining || phase_ == Phase::kFinishing;
  if (message.has_share_piece() && takes_shares && !answers_.contains(site))
    return training_->TakeShare(site, message);
  const bool in_turn =
      (phase_ == Phase::kSurveying && message.has_inventory()) ||
      (phase_ == Phase::kPreparing && (message.has_prepared() || message.has_failure())) ||
      (phase_ == Phase::kTraining && message.has_report()) ||
      (phase_ == Phase::kFinishing && message.has_finished());
  if (!in_turn || !answers_.emplace(site, message).second)
    return Fault("site {} sent a message out of turn", site);
  if (takes_shares) RETURN_IF_ERROR(training_->TakeShare(site, message));
  if (message.has_report()) answers_[site].mutable_report()->clear_share();
  if (answers_.size() < ActiveSites(record_).size()) return absl::OkStatus();
  absl::Status result = phase_ == Phase::kPreparing   ? StartTraining(now)
                        : phase_ == Phase::kTraining  ? RefuseIfBadInput(Decide(answers_, now))
                        : phase_ == Phase::kFinishing ? Finish()
                                                      : absl::OkStatus();
  if (message.has_inventory()) OrderCut();
  answers_.clear();
  return result;
}

// Sites report when they please, and the latest report of each stands for it.
absl::Status Job::CollectLive(const std::string& site, const v1::SiteMessage& message, Time now) {
  if (phase_ == Phase::kFinishing && message.has_finished()) {
    answers_[site] = message;
    return answers_.size() < ActiveSites(record_).size() ? absl::OkStatus() : Finish();
  }
  if (phase_ != Phase::kTraining || !message.has_report()) return absl::OkStatus();
  *(*record_.mutable_members())[site].mutable_report() = message.report();
  if (message.report().rows_dropped() > 0)
    Warn(fmt::format("site {} has skipped a bad row; its log says why", site));
  Answers reports;
  uint64_t skipped = 0;
  for (const auto& [name, member] : record_.members()) {
    if (member.has_report()) *reports[name].mutable_report() = member.report();
    skipped += member.report().rows_dropped();
  }
  status().set_rows_dropped(static_cast<int64_t>(skipped));
  return Decide(reports, now);
}

absl::Status Job::StartTraining(Time now) {
  for (const auto& [site, answer] : answers_) {
    // A site that has lost its state cannot tell this by itself.
    if (record_.members().contains(site) &&
        record_.members().at(site).rows() != answer.prepared().rows())
      return StartOver(std::string(site), now);
    if (answer.has_prepared())
      RETURN_IF_ERROR(At("site " + site, statistics_->Add(site, answer.prepared())));
  }
  const bool is_partial = dry_run_.is_partial();
  if (is_dry_run_) dry_run_.AddPrepared(answers_);
  if (is_partial) {
    statistics_->ShowRows(status());
    End(v1::JOB_STATE_SUCCEEDED, v1::END_REASON_COMPLETED, "");
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const std::vector<std::string> warnings, statistics_->Describe(status()));
  // The sites read their rows again in each step of the search for fills and knots.
  if (!is_dry_run_ && (plan().matrix.lacks_fills() || plan().matrix.lacks_knots())) {
    RETURN_IF_ERROR(statistics_->AdvanceSearch(*record_.mutable_spec()));
    BeginEpoch();
    return absl::OkStatus();
  }
  for (const std::string& warning : warnings) Warn(warning);
  has_one_node_ = statistics_->nodes_with_rows() == 1;
  record_.set_hides_totals(statistics_->rests_on_withheld_node());
  if (record_.hides_totals())
    Warn(
        "only one node has rows, and its site withholds each node's figures, so the job shows no "
        "objective or scores");
  if (!record_.has_first_start()) {
    Warn(RecordFingerprints(answers_, record_));
    v1::Start& first = *record_.mutable_first_start() = statistics_->FirstStart();
    if (LevelOf(record_) >= kLevelOfFormulas) {
      first.set_nodes_with_rows(statistics_->nodes_with_rows());
      first.set_has_edges(status().edges() > 0);
    }
  }
  ASSIGN_OR_RETURN(training_, Training::Create(record_, now));
  RETURN_IF_ERROR(ReserveMemory());
  if (is_dry_run_) {
    End(v1::JOB_STATE_SUCCEEDED, v1::END_REASON_COMPLETED, "");
    return absl::OkStatus();
  }
  std::map<std::string, v1::Start> starts =
      std::exchange(statistics_, nullptr)->Starts(record_.first_start(), LevelOf(record_));
  RecordMembers(starts);
  if (record_.has_given_models()) DealGivenModels(record_, *graph_, starts);
  RETURN_IF_ERROR(training_->Resume(answers_, starts));
  for (auto& [site, start] : starts) *SendTo(site).mutable_start() = std::move(start);
  phase_ = Phase::kTraining;
  status().set_state(v1::JOB_STATE_RUNNING);
  effects_.store_record = true;
  return absl::OkStatus();
}

void Job::RecordMembers(const std::map<std::string, v1::Start>& starts) {
  for (const auto& [site, answer] : answers_) {
    const bool is_known = record_.members().contains(site);
    v1::SiteRecord& member = (*record_.mutable_members())[site];
    if (is_known && answer.prepared().has_no_state())
      Warn(fmt::format("site {} had lost its state, so training began again", site));
    member.set_rows(answer.prepared().rows());
    if (spec().follow()) *member.mutable_start() = starts.at(site);
  }
}

absl::Status Job::Decide(const Answers& reports, Time now) {
  ASSIGN_OR_RETURN(Training::Reply decision, training_->Decide(reports, now));
  effects_.store_record = effects_.store_record || decision.store_record;
  for (const std::string& warning : decision.warnings) Warn(warning);
  ending_ = decision.end;
  if (decision.verdict.stop()) phase_ = Phase::kFinishing;
  if (IsLive() && !decision.verdict.stop()) return absl::OkStatus();
  const std::shared_ptr<v1::RegistryMessage> message = NewMessage();
  *message->mutable_verdict() = std::move(decision.verdict);
  // A site that is rejoining gets the last verdict after its other orders.
  for (const std::string& site : ActiveSites(record_)) {
    if (!rejoining_.contains(site)) effects_.messages.emplace_back(site, message);
  }
  return absl::OkStatus();
}

absl::Status Job::Finish() {
  status().set_converged(ending_ == v1::END_REASON_CONVERGED);
  RETURN_IF_ERROR(training_->Conclude(answers_));
  if (has_one_node_ && status().has_scores()) WithholdVerdict(*status().mutable_scores());
  KeepBestSoFar();
  if (status().nodes_untrained() > 0) {
    Warn(fmt::format(
        "{} got no model, having {}", Count(status().nodes_untrained(), "node"),
        plan().matrix.recipe().variation.value_or(Recipe::Variation()).has_node_intercepts
            ? "no rows that give it a finite intercept"
            : "no rows and no way to borrow from a node that has"));
  }
  End(v1::JOB_STATE_SUCCEEDED, ending_, plan().ClosingMessage(ending_));
  return absl::OkStatus();
}

void Job::Cancel(const std::string& message) {
  if (ended()) return;
  // The sites have these models only in memory.
  const auto is_online = [&](const std::string& site) { return IsOnline(directory_, site); };
  if (phase_ == Phase::kTraining && std::ranges::all_of(ActiveSites(record_), is_online))
    KeepBestSoFar();
  End(v1::JOB_STATE_CANCELLED, v1::END_REASON_CANCELLED, message);
}

void Job::KeepBestSoFar() {
  if (!status().search().has_best()) return;
  status().set_best_so_far(true);
  status().set_lambda(status().search().best().lambda());
  Warn(fmt::format(
      "the job stopped early, so its models are a rough fit of the best lambda so far, {:.3g}; "
      "give that as gtv.lambda to fit it exactly",
      status().lambda()));
}

void Job::Amend(const std::function<void(v1::JobStatus&)>& change) {
  change(status());
  effects_.store_record = !ended();
}

void Job::Fail(const absl::Status& failure) {
  const bool refused =
      absl::IsInvalidArgument(failure) && status().state() == v1::JOB_STATE_PENDING;
  End(v1::JOB_STATE_FAILED, refused ? v1::END_REASON_REFUSED : v1::END_REASON_FAULT,
      PublicMessage(failure));
}

void Job::Halt(const absl::Status& failure) {
  Fail(Fault("{}; make room, and restart the registry to go on", PublicMessage(failure)));
  effects_ = {};
}

void Job::End(v1::JobState state, v1::EndReason reason, const std::string& message) {
  phase_ = Phase::kEnded;
  status().set_state(state);
  status().set_end_reason(reason);
  status().set_message(Printable(message));
  if (status().has_search()) status().mutable_search()->clear_seconds_to_go();
  status().clear_waiting_for();
  status().clear_awaiting_approval();
  record_.clear_points();
  record_.clear_site_of();
  record_.clear_given_models();
  record_.clear_attempts();
  record_.clear_submitter_certificates();
  reserved_.reset();
  effects_.store_record = true;
  surveyed_.insert(record_.sites().begin(), record_.sites().end());
  for (const std::string& site : surveyed_) SendTo(site) = DismissalOf(record_);
}

void Job::Warn(const std::string& warning) {
  if (!warning.empty()) AddWarning(warning, status());
}

std::shared_ptr<v1::RegistryMessage> Job::NewMessage() const {
  auto message = std::make_shared<v1::RegistryMessage>();
  message->set_job_id(record_.status().job_id());
  message->set_epoch(record_.epoch());
  return message;
}

v1::RegistryMessage& Job::SendTo(const std::string& site) {
  return *effects_.messages.emplace_back(site, NewMessage()).second;
}

bool Job::IsMember(const std::string& site) const {
  return std::ranges::binary_search(record_.sites(), site);
}

}  // namespace netfed
