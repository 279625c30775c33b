#include "server/registry/job.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/job/spec.h"

namespace netfed {
namespace {

using Answers = std::map<std::string, v1::SiteMessage>;

// Adds in the order of the sites' names, so that the total does not depend on who answered first.
absl::StatusOr<std::vector<double>> AddSums(const Answers& answers) {
  std::vector<double> total;
  for (const auto& [site, answer] : answers) {
    const auto& sums = answer.has_report() ? answer.report().sums() : answer.finished().sums();
    if (site == answers.begin()->first) total.resize(sums.size());
    if (sums.size() != std::ssize(total))
      return Fault("site {} sent the wrong number of sums", site);
    std::ranges::transform(total, sums, total.begin(), std::plus());
  }
  return total;
}

void ShowCheck(const v1::Check& check, v1::JobStatus& status) {
  status.set_rounds(check.round());
  status.set_train_seconds(check.seconds());
  if (check.has_objective()) status.set_objective(check.objective());
  if (check.has_primal_residual()) status.set_primal_residual(check.primal_residual());
  if (check.has_dual_residual()) status.set_dual_residual(check.dual_residual());
  if (check.has_running_error()) status.set_running_error(check.running_error());
}

// The newest check is always there, but stays only if it lies far enough after the one before.
void AddToHistory(const v1::Check& check, v1::JobRecord& record) {
  auto& checks = *record.mutable_checks();
  const int size = checks.size();
  const int64_t newest = size > 0 ? checks[size - 1].round() : 0;
  const int64_t before = size > 1 ? checks[size - 2].round() : 0;
  if (size > 0 && (newest == check.round() || 1000 * (newest - before) < before))
    checks.RemoveLast();
  *checks.Add() = check;
}

}  // namespace

Job::Job(v1::JobRecord record, Graph graph, const SiteDirectory& directory, Time now,
         bool check_only)
    : record_(std::move(record)),
      graph_(std::move(graph)),
      directory_(directory),
      check_only_(check_only) {
  BeginEpoch(now);
}

void Job::BeginEpoch(Time now) {
  record_.set_epoch(record_.epoch() + 1);
  effects_.store_record = true;
  phase_ = Phase::kMustering;
  answers_.clear();
  unreachable_.clear();
  muster_ = std::make_unique<Muster>(spec(), graph_, directory_);
  deadline_ = now + std::chrono::seconds(spec().site_timeout().seconds()) +
              std::chrono::nanoseconds(spec().site_timeout().nanos());
  if (check_only_) deadline_.reset();
  for (const auto& [name, site] : directory_) Survey(name);
  TryToPlace();
}

// A job that has been placed keeps to its sites.
void Job::Survey(const std::string& site) {
  const KnownSite& known = directory_.at(site);
  const bool wanted = record_.sites().empty() ? known.Offers(spec().dataset()) : IsMember(site);
  if (!wanted || !known.status.online()) return;
  v1::Survey& survey = *SendTo(site).mutable_survey();
  *survey.mutable_spec() = spec();
  survey.set_submitter(status().submitter());
  surveyed_.insert(site);
  muster_->Asked(site);
}

void Job::OnSiteOnline(const std::string& site, Time now) {
  if (ended()) return;
  if (IsMember(site)) {
    // It has lost its state of the job. Runs are reproducible, so starting over loses only time.
    Warn(fmt::format("site {} was away, so training began again", site));
    BeginEpoch(now);
  } else if (phase_ == Phase::kMustering) {
    Survey(site);
    TryToPlace();
  }
}

void Job::OnSiteOffline(const std::string& site) {
  if (phase_ == Phase::kMustering) {
    muster_->Forget(site);
    TryToPlace();
  } else if (check_only_ && IsMember(site) && !ended()) {
    Fail(BadInput("site {} went offline; start it again", site));
  } else if (!ended()) {
    unreachable_.erase(site);
    DescribeWait();
  }
}

void Job::OnDeadline() {
  deadline_.reset();
  if (phase_ == Phase::kMustering) TryToPlace();
}

void Job::OnMessage(const std::string& site, const v1::SiteMessage& message, Time now) {
  if (ended() || message.epoch() != record_.epoch()) return;
  if (phase_ == Phase::kMustering) {
    muster_->Answered(site, message);
    TryToPlace();
  } else if (IsMember(site)) {
    if (const absl::Status result = Collect(site, message, now); !result.ok()) Fail(result);
  }
}

void Job::TryToPlace() {
  if (!AbsentMembers().empty()) return DescribeWait();
  auto planned = muster_->TryPlan(/*timed_out=*/!deadline_);
  if (!planned.ok()) return Fail(planned.status());
  std::optional<Muster::Plan>& plan = *planned;
  if (!plan) return DescribeWait();

  phase_ = Phase::kPreparing;
  deadline_.reset();
  muster_.reset();
  census_ = std::make_unique<Census>(spec());
  record_.mutable_sites()->Assign(plan->sites.begin(), plan->sites.end());
  effects_.store_record = true;
  status().set_sites(record_.sites_size());
  for (const std::string& warning : plan->warnings) Warn(warning);
  status().clear_site_progress();
  for (size_t i = 0; i < plan->sites.size(); ++i) {
    v1::SiteProgress& progress = *status().add_site_progress();
    progress.set_name(plan->sites[i]);
    progress.set_nodes(plan->assignments[i].subgraph().nodes_size());
    plan->assignments[i].set_check_only(check_only_);
    census_->Expect(plan->sites[i], plan->assignments[i]);
    *SendTo(plan->sites[i]).mutable_assignment() = std::move(plan->assignments[i]);
  }
  for (const std::string& site : surveyed_) {
    if (!IsMember(site)) SendTo(site).mutable_dismissal();
  }
  DescribeWait();
}

absl::Status Job::Collect(const std::string& site, const v1::SiteMessage& message, Time now) {
  if (message.has_failure()) {
    const std::string text = fmt::format("site {}: {}", site, message.failure().message());
    return message.failure().refused() ? BadInput("{}", text) : Fault("{}", text);
  }
  if (message.has_unreachable()) {
    unreachable_[site] = message.unreachable();
    DescribeWait();
    return absl::OkStatus();
  }
  for (v1::SiteProgress& progress : *status().mutable_site_progress()) {
    if (progress.name() != site || !message.has_report()) continue;
    progress.set_round(message.report().round());
    progress.set_peer_bytes(message.report().peer_bytes());
  }
  if (spec().follow() && message.has_report()) return CollectLive(site, message, now);
  const bool in_turn = phase_ == Phase::kPreparing  ? message.has_prepared()
                       : phase_ == Phase::kTraining ? message.has_report()
                                                    : message.has_finished();
  if (!in_turn || !answers_.emplace(site, message).second) {
    return Fault("site {} sent a message out of turn", site);
  }
  if (std::ssize(answers_) < record_.sites_size()) return absl::OkStatus();
  absl::Status result = phase_ == Phase::kPreparing  ? StartTraining(now)
                        : phase_ == Phase::kTraining ? RuleOnCheck(now)
                                                     : Finish();
  answers_.clear();
  return result;
}

// Sites report when they please, and the latest report of each stands for it.
absl::Status Job::CollectLive(const std::string& site, const v1::SiteMessage& report, Time now) {
  if (phase_ != Phase::kTraining) return absl::OkStatus();
  answers_[site] = report;
  int64_t skipped = 0;
  for (const auto& [name, answer] : answers_) skipped += answer.report().rows_dropped();
  status().set_rows_dropped(skipped);
  if (report.report().rows_dropped() > 0)
    Warn(fmt::format("site {} has skipped a bad row; its log says why", site));
  RETURN_IF_ERROR(RuleOnCheck(now));
  if (phase_ == Phase::kFinishing) answers_.clear();
  return absl::OkStatus();
}

absl::Status Job::StartTraining(Time now) {
  for (const auto& [site, answer] : answers_) {
    RETURN_IF_ERROR(At("site " + site, census_->Add(answer.prepared())));
  }
  status().set_nodes_ignored(census_->nodes_ignored());
  status().set_models_withheld(census_->models_withheld());
  if (census_->nodes_ignored() > 0)
    Warn(fmt::format("the sites' min_rows leaves out the rows of {}",
                     Count(census_->nodes_ignored(), "node")));
  if (census_->models_withheld() > 0)
    Warn(fmt::format("the sites' policies keep {} out of the results",
                     Count(census_->models_withheld(), "model")));
  const std::string dropped = Count(census_->rows_dropped(), "row");
  if (census_->rows() == 0 && (!spec().follow() || spec().standardize())) {
    return BadInput(
        "dataset {} has no usable row for the graph's nodes, and {} with a missing "
        "value; leave empty columns out of `features`",
        Quoted(spec().dataset()), dropped);
  }
  if (!spec().follow()) {
    status().set_rows(census_->rows());
    status().set_rows_dropped(census_->rows_dropped());
    if (census_->rows_dropped() > 0) Warn(fmt::format("dropped {} with a missing value", dropped));
  }
  const Totals totals = {status().nodes(), census_->features(), census_->most_rows()};
  ASSIGN_OR_RETURN(judge_, MethodOf(spec()).make_judge(spec(), totals));
  if (check_only_) return JudgeLinks();
  for (auto& [site, start] : census_->Starts()) *SendTo(site).mutable_start() = std::move(start);
  census_.reset();
  phase_ = Phase::kTraining;
  training_began_ = now;
  record_.clear_checks();
  status().set_state(v1::JOB_STATE_RUNNING);
  return absl::OkStatus();
}

absl::Status Job::JudgeLinks() {
  std::set<std::pair<std::string, std::string>> linked;
  for (const auto& [site, answer] : answers_) {
    for (const v1::LinkCheck& link : answer.prepared().links()) {
      links_.emplace_back(link).set_site(site);
      if (link.fault().empty()) linked.emplace(std::minmax(site, link.to_site()));
    }
  }
  absl::Status result;
  for (v1::LinkCheck& link : links_) {
    link.set_pair_is_linked(linked.contains(std::minmax(link.site(), link.to_site())));
    if (!link.pair_is_linked())
      result.Update(BadInput("neither of the sites {} and {} can reach the other", link.site(),
                             link.to_site()));
  }
  if (result.ok()) End(v1::JOB_STATE_SUCCEEDED, v1::END_REASON_COMPLETED, "");
  return result;
}

absl::Status Job::RuleOnCheck(Time now) {
  int64_t round = answers_.begin()->second.report().round();
  uint64_t peer_bytes = 0;
  for (const auto& [site, answer] : answers_) {
    if (spec().follow()) {
      round = std::max(round, answer.report().round());
    } else if (answer.report().round() != round) {
      return Fault("site {} reported round {}, and site {} round {}", answers_.begin()->first,
                   round, site, answer.report().round());
    }
    peer_bytes += answer.report().peer_bytes();
  }
  ASSIGN_OR_RETURN(const std::vector<double> sums, AddSums(answers_));
  ASSIGN_OR_RETURN(Ruling ruling, judge_->Decide(round, sums));
  ruling.check.set_round(round);
  ruling.check.set_seconds(std::chrono::duration<double>(now - training_began_).count());
  if (round > 0) AddToHistory(ruling.check, record_);
  ShowCheck(ruling.check, status());
  judge_->Show(status());
  status().set_peer_bytes(static_cast<int64_t>(peer_bytes));

  ending_ = ruling.end;
  if (ending_ != v1::END_REASON_UNSPECIFIED) phase_ = Phase::kFinishing;
  if (spec().follow() && phase_ != Phase::kFinishing) return absl::OkStatus();
  for (const std::string& site : record_.sites()) {
    v1::Verdict& verdict = *SendTo(site).mutable_verdict() = ruling.verdict;
    verdict.set_round(round);
    verdict.set_stop(phase_ == Phase::kFinishing);
  }
  return absl::OkStatus();
}

absl::Status Job::Finish() {
  ASSIGN_OR_RETURN(const std::vector<double> sums, AddSums(answers_));
  judge_->Conclude(sums, status());
  uint64_t untrained = 0;
  for (const auto& [site, answer] : answers_) untrained += answer.finished().nodes_untrained();
  status().set_nodes_untrained(static_cast<int64_t>(untrained));
  if (untrained > 0) {
    Warn(fmt::format("{} got no model, having no rows and no way to borrow from a node that has",
                     Count(status().nodes_untrained(), "node")));
  }
  status().set_converged(ending_ == v1::END_REASON_CONVERGED);
  End(v1::JOB_STATE_SUCCEEDED, ending_,
      ending_ == v1::END_REASON_OUT_OF_ROUNDS
          ? fmt::format("{} when max_rounds ({}) ran out; raise max_rounds",
                        MethodOf(spec()).is_stream() ? "the stream had not ended" : "not converged",
                        spec().max_rounds())
          : "");
  return absl::OkStatus();
}

void Job::Cancel() {
  if (!ended()) End(v1::JOB_STATE_CANCELLED, v1::END_REASON_CANCELLED, "");
}

void Job::Fail(const absl::Status& failure) {
  const bool refused = failure.code() == absl::StatusCode::kInvalidArgument;
  End(v1::JOB_STATE_FAILED, refused ? v1::END_REASON_REFUSED : v1::END_REASON_FAULT,
      PublicMessage(failure));
}

void Job::End(v1::JobState state, v1::EndReason reason, const std::string& message) {
  phase_ = Phase::kEnded;
  deadline_.reset();
  status().set_state(state);
  status().set_end_reason(reason);
  status().set_message(Printable(message));
  status().clear_waiting_for();
  effects_.store_record = true;
  for (const std::string& site : surveyed_) {
    SendTo(site).mutable_dismissal()->set_keep_models(state == v1::JOB_STATE_CANCELLED &&
                                                      HasModels(spec(), status()));
  }
}

void Job::DescribeWait() {
  for (v1::SiteProgress& site : *status().mutable_site_progress())
    site.set_online(IsOnline(directory_, site.name()));
  std::vector<std::string> sites = AbsentMembers();
  std::string message = muster_ != nullptr ? muster_->lacking() : "";
  if (!sites.empty()) {
    message = fmt::format("site {} is offline; start it again, or cancel the job", sites.front());
  }
  for (const auto& [site, unreachable] : unreachable_) {
    if (!sites.empty() || unreachable.sites().empty()) continue;
    sites.assign(unreachable.sites().begin(), unreachable.sites().end());
    message = fmt::format(
        "site {} cannot reach site {}; check their --listen and --advertise, and "
        "any firewall between them",
        site, sites.front());
  }
  status().mutable_waiting_for()->Assign(sites.begin(), sites.end());
  status().set_message(Printable(message));
}

void Job::Warn(const std::string& warning) {
  const std::string text = Printable(warning);
  if (std::ranges::count(status().warnings(), text) == 0) status().add_warnings(text);
}

v1::RegistryMessage& Job::SendTo(const std::string& site) {
  v1::RegistryMessage& message = effects_.messages.emplace_back(site, v1::RegistryMessage()).second;
  message.set_job_id(status().job_id());
  message.set_epoch(record_.epoch());
  return message;
}

bool Job::IsMember(const std::string& site) const {
  return std::ranges::binary_search(record_.sites(), site);
}

std::vector<std::string> Job::AbsentMembers() const {
  std::vector<std::string> absent;
  for (const std::string& site : record_.sites()) {
    if (!IsOnline(directory_, site)) absent.push_back(site);
  }
  return absent;
}

}  // namespace netfed
