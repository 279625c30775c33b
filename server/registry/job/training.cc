#include "server/registry/job/training.h"

#include <algorithm>
#include <utility>

#include "common/method/privacy/private_job.h"
#include "common/method/verdict.h"
#include "common/protocol/protocol.h"
#include "common/spec/spec.h"
#include "server/registry/sites/levels.h"

namespace netfed {
namespace {

constexpr int kKeptPoints = 2;
constexpr int64_t kCheckpointsInAnEpoch = 1'000'000'000;

// Adds in the order of the sites' names, so that the total does not depend on who answered first.
absl::StatusOr<std::vector<double>> AddPlainSums(const Answers& answers) {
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

bool HasMasks(const v1::JobRecord& record) {
  return LevelOf(record) > 1 && !record.spec().follow();
}

// Sites in lockstep must agree on it, and on whether they wait for its verdict.
absl::StatusOr<int64_t> RoundOf(const Answers& reports, bool is_live) {
  int64_t round = reports.begin()->second.report().round();
  for (const auto& [site, answer] : reports) {
    if (!is_live && answer.report().round() != round) {
      return Fault("site {} reported round {}, and site {} round {}", reports.begin()->first, round,
                   site, answer.report().round());
    }
    if (answer.report().waits() != reports.begin()->second.report().waits()) {
      return Fault("only one of the sites {} and {} waits for the verdict on round {}",
                   reports.begin()->first, site, round);
    }
    round = std::max(round, answer.report().round());
  }
  return round;
}

void HideTotals(v1::JobStatus& status) {
  status.clear_objective();
  status.clear_running_error();
  status.clear_scores();
  status.clear_trials();
  status.clear_dispersion();
  status.clear_log_likelihood();
  status.clear_aic();
  if (status.search().has_best()) status.mutable_search()->mutable_best()->clear_loss();
}

bool Holds(const v1::SiteMessage& answer, const v1::ResumePoint& point) {
  return std::ranges::count(answer.prepared().checkpoints(), point.checkpoint()) > 0;
}

bool IsOfTheseSites(const v1::ResumePoint& point, const Answers& prepared) {
  return std::ranges::equal(point.sites(), prepared, {}, {}, &Answers::value_type::first);
}

}  // namespace

DataSummary DataSummaryOf(const v1::JobRecord& record) {
  return {record.status().nodes(),
          record.first_start().most_rows(),
          ScalingOf(record.first_start()),
          LevelOf(record),
          record.first_start().nodes_with_rows(),
          record.first_start().has_edges(),
          Guard({.min_rows = record.first_start().min_rows()})};
}

Training::Training(v1::JobRecord& record, std::unique_ptr<Coordinator> coordinator, Time now)
    : record_(record),
      coordinator_(std::move(coordinator)),
      began_(now),
      earlier_seconds_(record.status().train_seconds()),
      next_checkpoint_(now + CheckpointInterval(0)) {}

absl::StatusOr<std::unique_ptr<Training>> Training::Create(v1::JobRecord& record, Time now) {
  const DataSummary totals = DataSummaryOf(record);
  const Plan plan = PlanOf(record.spec(), record.features());
  ASSIGN_OR_RETURN(std::unique_ptr<Coordinator> coordinator,
                   plan.is_private ? MakePrivateCoordinator(plan, totals, record.first_start())
                                   : plan.method->MakeCoordinator(plan, totals));
  return std::unique_ptr<Training>(new Training(record, std::move(coordinator), now));
}

absl::Status Training::Resume(const Answers& prepared, std::map<std::string, v1::Start>& starts) {
  auto& points = *record_.mutable_points();
  const auto is_lacking = [&](const v1::ResumePoint& point) {
    return std::ranges::any_of(point.sites(), [&](const std::string& site) {
      return prepared.contains(site) && !Holds(prepared.at(site), point);
    });
  };
  while (!points.empty() && is_lacking(*points.rbegin())) points.RemoveLast();
  if (points.empty()) {
    record_.clear_checks();
    record_.mutable_status()->set_rounds(0);
    if (record_.status().has_search()) coordinator_->Show(*record_.mutable_status());
    return absl::OkStatus();
  }

  v1::ResumePoint& point = *points.rbegin();
  const bool graph_changed = !IsOfTheseSites(point, prepared);
  record_.mutable_checks()->DeleteSubrange(
      static_cast<int>(point.checks()) - 1,
      record_.checks_size() - static_cast<int>(point.checks()) + 1);
  *record_.add_checks() = point.check();
  record_.mutable_status()->set_rounds(point.check().round());
  for (const auto& [site, answer] : prepared) {
    v1::Resume& resume = *starts[site].mutable_resume();
    *resume.mutable_verdict() = point.verdict();
    resume.set_graph_changed(graph_changed);

    if (Holds(answer, point)) {
      resume.set_checkpoint(point.checkpoint());
      *resume.mutable_peers_in_step() = point.sites();
    } else if (!answer.prepared().checkpoints().empty()) {
      // A site that returns begins from where it was.
      resume.set_checkpoint(*answer.prepared().checkpoints().rbegin());
    }
  }
  Archive archive(graph_changed ? Archive::Mode::kLoadChanged : Archive::Mode::kLoad,
                  *point.mutable_judge());
  coordinator_->SaveOrLoad(archive);
  if (record_.status().has_search()) coordinator_->Show(*record_.mutable_status());
  return archive.status();
}

absl::Status Training::TakeShare(const std::string& site, const v1::SiteMessage& answer) {
  if (!HasMasks(record_)) return absl::OkStatus();
  const v1::Share& piece = answer.has_report()     ? answer.report().share()
                           : answer.has_finished() ? answer.finished().share()
                                                   : answer.share_piece();
  if (total_.Add(site, piece, /*is_last=*/!answer.has_share_piece())) return absl::OkStatus();
  return Fault("site {} sent sums that do not fit the other sites'", site);
}

absl::StatusOr<std::vector<double>> Training::TakeTotal(const Answers& answers) {
  if (!HasMasks(record_)) return AddPlainSums(answers);
  return std::exchange(total_, {}).Result().Values();
}

absl::StatusOr<Training::Reply> Training::Decide(const Answers& reports, Time now) {
  ASSIGN_OR_RETURN(const int64_t round, RoundOf(reports, record_.spec().follow()));
  ASSIGN_OR_RETURN(const std::vector<double> sums, TakeTotal(reports));
  ASSIGN_OR_RETURN(Decision decision, coordinator_->Decide(round, sums));
  decision.check.set_round(round);
  if (record_.hides_totals()) {
    decision.check.clear_objective();
    decision.check.clear_running_error();
  }
  decision.check.set_seconds(earlier_seconds_ +
                             std::chrono::duration<double>(now - began_).count());
  const bool is_first = record_.checks().empty();
  if (round > 0) Record(decision.check);

  Reply reply{.end = decision.end, .warnings = std::move(decision.warnings)};
  PutAdvice(record_.spec(), LevelOf(record_), decision.advice, reply.verdict);
  reply.verdict.set_is_awaited(reports.begin()->second.report().waits());
  reply.verdict.set_round(round);
  if (record_.hides_totals()) decision.tables.clear_validation();
  if (decision.tables.ByteSizeLong() > 0)
    *reply.verdict.mutable_tables() = std::move(decision.tables);
  reply.verdict.set_stop(decision.end != v1::END_REASON_UNSPECIFIED);
  if (record_.spec().follow()) {
    reply.store_record = now >= next_checkpoint_ || is_first;
    if (reply.store_record) next_checkpoint_ = now + CheckpointInterval(0);
  } else if (!reply.verdict.stop()) {
    if (!decision.bars_resuming)
      PlanCheckpoints(reports, now, !decision.postpones_checkpoint, reply);
  }
  return reply;
}

void Training::Record(const v1::Check& check) {
  // The newest check is always there, but stays only if it lies far enough after the one before.
  auto& checks = *record_.mutable_checks();
  const int size = checks.size();
  const int64_t newest = size > 0 ? checks[size - 1].round() : 0;
  const int64_t before = size > 1 ? checks[size - 2].round() : 0;
  // The round of a live stream falls back when its only site restarts.
  if (newest <= check.round()) {
    if (size > 0 && (newest == check.round() || 1000 * (newest - before) < before))
      checks.RemoveLast();
    *checks.Add() = check;
  }

  v1::JobStatus& status = *record_.mutable_status();
  status.set_rounds(check.round());
  status.set_train_seconds(check.seconds());
  if (check.has_objective()) status.set_objective(check.objective());
  if (check.has_primal_residual()) status.set_primal_residual(check.primal_residual());
  if (check.has_dual_residual()) status.set_dual_residual(check.dual_residual());
  if (check.has_running_error()) status.set_running_error(check.running_error());
  coordinator_->Show(status);
  if (record_.hides_totals()) HideTotals(status);
}

// A verdict asks for checkpoints at the next check, whose own verdict makes them a resume point.
void Training::PlanCheckpoints(const Answers& reports, Time now, bool may_ask, Reply& reply) {
  const int64_t number = record_.epoch() * kCheckpointsInAnEpoch + checkpoints_;
  const auto has_stored = [&](const auto& entry) {
    return entry.second.report().checkpoint() == number;
  };
  if (std::ranges::all_of(reports, has_stored)) {
    auto& points = *record_.mutable_points();
    if (points.size() == kKeptPoints) points.DeleteSubrange(0, 1);
    v1::ResumePoint& point = *points.Add();
    point.set_checkpoint(number);
    *point.mutable_verdict() = reply.verdict;
    *point.mutable_check() = *record_.checks().rbegin();
    point.set_checks(record_.checks_size());
    Archive archive(Archive::Mode::kSave, *point.mutable_judge());
    coordinator_->SaveOrLoad(archive);
    int64_t bytes = 0;
    for (const auto& [site, answer] : reports) {
      point.add_sites(site);
      bytes = std::max(bytes, answer.report().checkpoint_bytes());
    }
    next_checkpoint_ = now + CheckpointInterval(bytes);
    reply.store_record = true;
  } else if (may_ask && now >= next_checkpoint_) {
    reply.verdict.set_checkpoint(record_.epoch() * kCheckpointsInAnEpoch + ++checkpoints_);
    for (const v1::ResumePoint& point : record_.points())
      reply.verdict.add_kept(point.checkpoint());
    next_checkpoint_ = now + CheckpointInterval(0);
  }
}

absl::Status Training::Conclude(const Answers& finished) {
  ASSIGN_OR_RETURN(const std::vector<double> sums, TakeTotal(finished));
  coordinator_->Conclude(sums, *record_.mutable_status());
  v1::JobStatus& status = *record_.mutable_status();
  if (record_.hides_totals()) HideTotals(status);
  uint64_t untrained = 0;
  uint64_t withheld = status.models_withheld();
  for (const auto& [site, answer] : finished) {
    untrained += answer.finished().nodes_untrained();
    withheld += answer.finished().models_withheld();
    if (answer.finished().models_wait()) status.add_models_waited_at(site);
  }
  status.set_nodes_untrained(static_cast<int64_t>(untrained));
  status.set_models_withheld(static_cast<int64_t>(withheld));
  return absl::OkStatus();
}

}  // namespace netfed
