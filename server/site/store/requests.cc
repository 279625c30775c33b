#include "server/site/store/requests.h"

#include <google/protobuf/util/message_differencer.h>
#include <google/protobuf/util/time_util.h>

#include <algorithm>

#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"
#include "server/site/store/approvals.h"
#include "server/site/store/job_files.h"

namespace netfed {
namespace {

using google::protobuf::util::MessageDifferencer;

// The registry adds the knots and fills as it finds them, and the guard looks at those itself.
bool AsksTheSame(const v1::Survey& a, const v1::Survey& b) {
  MessageDifferencer differencer;
  for (const char* key : {"knots", "fills"})
    differencer.IgnoreField(v1::JobSpec::descriptor()->FindFieldByName(key));
  return a.submitter() == b.submitter() && a.has_graph() == b.has_graph() &&
         differencer.Compare(a.spec(), b.spec());
}

v1::JobRequest NewRequestOf(const std::string& job_id, const v1::Survey& survey) {
  v1::JobRequest request;
  request.set_job_id(job_id);
  *request.mutable_survey() = survey;
  *request.mutable_ask_time() = google::protobuf::util::TimeUtil::GetCurrentTime();
  for (int i = 0; i < survey.later_jobs_size(); ++i) request.add_later_job_ids();
  return request;
}

bool IsDecided(const v1::JobRequest& request) {
  return request.decision() == v1::OWNER_DECISION_APPROVED ||
         request.decision() == v1::OWNER_DECISION_REFUSED;
}

// Once a job is placed, its surveys name only those of the sites that take part.
bool AsksOtherSites(const v1::Survey& before, const v1::Survey& now) {
  return !now.is_placed() && !now.resuming() &&
         !std::ranges::equal(before.other_sites(), now.other_sites());
}

void AnnounceWait(const v1::JobRequest& request) {
  const std::string& submitter = request.survey().submitter();
  LogWarning("{} asks for your approval; see `netfed owner jobs`",
             submitter.empty() ? "a submitter" : Quoted(submitter));
  Audit("approval_asked", {{"job_id", request.job_id()}, {"submitter", submitter}});
}

void MarkShown(const v1::Survey& survey, v1::JobRequest& request) {
  *request.mutable_shown()->mutable_names() = survey.other_sites();
}

}  // namespace

bool HasOtherSitesThanShown(const v1::JobRequest& request) {
  return request.has_shown() &&
         !std::ranges::equal(request.shown().names(), request.survey().other_sites());
}

absl::StatusOr<v1::JobRequest> Requests::Consider(const std::string& job_id,
                                                  const v1::Survey& survey, bool needs_approval,
                                                  std::span<const v1::Finding> foreseen) {
  const std::lock_guard lock(mutex_);
  const v1::JobRequest stored = Find(job_id).value_or(v1::JobRequest());
  const bool is_known = AsksTheSame(stored.survey(), survey) && !stored.has_ended();
  v1::JobRequest request = is_known ? stored : NewRequestOf(job_id, survey);
  if (!is_known) RETURN_IF_ERROR(TakeAnnouncedPlace(request));
  if (!is_known) request.mutable_findings()->Assign(foreseen.begin(), foreseen.end());
  if (AsksOtherSites(request.survey(), survey)) {
    if (request.decision() == v1::OWNER_DECISION_APPROVED) {
      MarkShown(request.survey(), request);
      request.clear_decision();
    }
    *request.mutable_survey()->mutable_other_sites() = survey.other_sites();
  }
  if (survey.submitter_is_revoked()) request.mutable_survey()->set_submitter_is_revoked(true);
  // A job that began before the policy asked for approval may finish.
  const bool has_begun = survey.resuming() && (is_known || !stored.has_survey()) &&
                         stored.decision() != v1::OWNER_DECISION_WAITING &&
                         JobFiles(*disk_, job_id).LoadPlan().ok();
  if (!IsDecided(request))
    request.set_decision(needs_approval && !has_begun ? v1::OWNER_DECISION_WAITING
                                                      : v1::OWNER_DECISION_AUTOMATIC);
  if (is_known && request.decision() == stored.decision()) {
    if (!MessageDifferencer::Equals(request, stored)) Keep(request);
    return request;
  }

  const absl::Status saved = Save(request);
  if (request.decision() != v1::OWNER_DECISION_WAITING) {
    if (!saved.ok()) LogWarning("{}", OwnerMessage(saved));
    return request;
  }
  RETURN_IF_ERROR(saved);
  AnnounceWait(request);
  return request;
}

absl::Status Requests::TakeAnnouncedPlace(v1::JobRequest& request) {
  absl::StatusOr<v1::JobRequest> first = Find(request.survey().announced_by());
  if (!first.ok() || first->job_id() == request.job_id() || !first->decided_with().empty() ||
      !request.later_job_ids().empty())
    return absl::OkStatus();
  v1::Survey announced = first->survey();
  for (const v1::JobRequest& earlier : FamilyOf(*first)) {
    if (earlier.decision() == v1::OWNER_DECISION_APPROVED)
      *announced.mutable_other_sites() = earlier.survey().other_sites();
  }
  for (int i = 0; i < first->later_job_ids_size(); ++i) {
    *announced.mutable_spec() = announced.later_jobs(i);
    // The place is this job's own if the site died before it had stored the rest. A job that was
    // refused, as for want of room beside the others, gives its place back.
    const std::string& holder = first->later_job_ids(i);
    const absl::StatusOr<v1::JobRequest> held = Find(holder);
    const bool is_free =
        holder.empty() || (held.ok() ? held->end_reason() == v1::END_REASON_REFUSED &&
                                           held->decision() != v1::OWNER_DECISION_REFUSED
                                     : holder == request.job_id());
    if (!is_free || !AsksTheSame(announced, request.survey())) continue;
    // Consider then finds whether the sites are still those that were approved.
    *request.mutable_survey()->mutable_other_sites() = announced.other_sites();
    first->set_later_job_ids(i, request.job_id());
    request.set_decided_with(first->job_id());
    request.set_decision(first->decision());
    request.set_reason(first->reason());
    return Save(*first);
  }
  return absl::OkStatus();
}

absl::Status Requests::Decide(const std::string& job_id, bool approves, const std::string& reason) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const v1::JobRequest named, Find(job_id));
  if (approves && named.decision() == v1::OWNER_DECISION_REFUSED)
    return absl::FailedPreconditionError(
        fmt::format("job {} has been refused; its submitter can submit it again", job_id));
  const bool only_findings_wait =
      named.has_ended() ? std::ranges::any_of(named.findings(), &v1::Finding::concerns_models)
                        : approves && named.decision() != v1::OWNER_DECISION_WAITING &&
                              (named.job_is_held() || named.models_are_held());
  if (only_findings_wait) return DecideFindings(named, approves, reason);
  const v1::JobRequest first = Find(named.decided_with()).value_or(named);
  if (named.has_ended() && (approves || first.later_job_ids().empty()))
    return absl::FailedPreconditionError(
        fmt::format("job {} has ended, so there is nothing to decide; the policy's `export_models` "
                    "says whether any models may leave",
                    job_id));

  if (approves && WaitsForOwner(named) && HasOtherSitesThanShown(named))
    return absl::FailedPreconditionError(fmt::format(
        "job {0} now asks other sites than you were shown; look at `netfed owner jobs {0}` again",
        job_id));

  const v1::OwnerDecision decision =
      approves ? v1::OWNER_DECISION_APPROVED : v1::OWNER_DECISION_REFUSED;
  std::vector<v1::JobRequest> family = FamilyOf(first);
  // A decision that is only repeated changes nothing, and keeps the reason that it had.
  std::erase_if(family, [&](const v1::JobRequest& request) {
    return request.decision() == decision && (reason.empty() || reason == request.reason());
  });
  if (family.empty()) return absl::OkStatus();

  const AuditFields fields = {
      {"job_id", first.job_id()}, {"submitter", first.survey().submitter()}, {"reason", reason}};
  if (approves) RETURN_IF_ERROR(AuditBeforeSending("owner_approved", fields));
  if (!approves) Audit("owner_refused", fields);
  for (v1::JobRequest& request : family) {
    request.set_decision(decision);
    request.set_reason(reason);
    request.clear_job_is_held();
    request.clear_models_are_held();
    if (approves) RETURN_IF_ERROR(Approve(*disk_, request.findings()));
    if (approves) RETURN_IF_ERROR(Save(request));
    if (!approves) Keep(request);
  }
  return absl::OkStatus();
}

// The jobs that it announced are not concerned, as the owner has not seen their findings.
absl::Status Requests::DecideFindings(v1::JobRequest request, bool approves,
                                      const std::string& reason) {
  const AuditFields fields = {{"job_id", request.job_id()},
                              {"submitter", request.survey().submitter()},
                              {"reason", reason}};
  request.clear_job_is_held();
  request.clear_models_are_held();
  if (approves) {
    RETURN_IF_ERROR(AuditBeforeSending("owner_approved", fields));
    RETURN_IF_ERROR(Approve(*disk_, request.findings()));
    request.set_has_approved_findings(true);
  } else {
    Audit("owner_refused", fields);
    request.set_decision(v1::OWNER_DECISION_REFUSED);
    request.set_reason(reason);
  }
  Keep(request);
  return absl::OkStatus();
}

absl::Status Requests::NoteFindings(const std::string& job_id, const News& news) {
  const std::lock_guard lock(mutex_);
  const absl::StatusOr<v1::JobRequest> before = Find(job_id);
  const bool holds = news.holds_job.value_or(false) || news.holds_models.value_or(false);
  if (!before.ok())
    return holds ? Fault("it has lost its record of the job; submit it again") : absl::OkStatus();
  v1::JobRequest request = *before;
  auto& findings = *request.mutable_findings();
  // Once the job goes on, what was only foreseen is either found or no more.
  if (news.holds_job == false && request.decision() != v1::OWNER_DECISION_WAITING)
    findings.erase(
        std::remove_if(findings.begin(), findings.end(), std::mem_fn(&v1::Finding::is_foreseen)),
        findings.end());
  for (const v1::Finding& finding : news.findings) {
    const auto known = std::ranges::find(findings, finding.key(), &v1::Finding::key);
    *(known == findings.end() ? findings.Add() : &*known) = finding;
  }
  request.set_job_is_held(news.holds_job.value_or(request.job_is_held()));
  request.set_models_are_held(news.holds_models.value_or(request.models_are_held()));
  if (MessageDifferencer::Equals(request, *before)) return absl::OkStatus();
  if (!holds) {
    Keep(request);
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(Save(request));
  if (!WaitsForOwner(*before) && !before->models_are_held()) AnnounceWait(request);
  return absl::OkStatus();
}

std::vector<v1::JobRequest> Requests::FamilyOf(const v1::JobRequest& first) const {
  std::vector<v1::JobRequest> family = {first};
  for (const std::string& id : first.later_job_ids()) {
    absl::StatusOr<v1::JobRequest> later = Find(id);
    if (later.ok() && later->decided_with() == first.job_id()) family.push_back(*std::move(later));
  }
  return family;
}

void Requests::NoteEnd(const std::string& job_id, v1::EndReason reason) {
  const std::lock_guard lock(mutex_);
  absl::StatusOr<v1::JobRequest> request = Find(job_id);
  if (!request.ok() || request->has_ended()) return;
  request->set_has_ended(true);
  request->set_end_reason(reason);
  Keep(*request);
}

void Requests::NoteRevocation(const std::string& job_id) {
  const std::lock_guard lock(mutex_);
  absl::StatusOr<v1::JobRequest> request = Find(job_id);
  if (!request.ok() || request->survey().submitter_is_revoked()) return;
  LogWarning("the submitter of job {} has been revoked; `netfed owner refuse` stops the job",
             job_id);
  request->mutable_survey()->set_submitter_is_revoked(true);
  Keep(*request);
}

void Requests::NoteShown(const v1::JobRequest& shown) {
  if (!WaitsForOwner(shown) || (shown.has_shown() && !HasOtherSitesThanShown(shown))) return;
  const std::lock_guard lock(mutex_);
  absl::StatusOr<v1::JobRequest> request = Find(shown.job_id());
  if (!request.ok()) return;
  MarkShown(shown.survey(), *request);
  Keep(*request);
}

absl::StatusOr<v1::JobRequest> Requests::Find(const std::string& job_id) const {
  if (JobFiles::IsJobId(job_id)) {
    absl::StatusOr<v1::JobRequest> request = JobFiles(*disk_, job_id).LoadRequest();
    const std::lock_guard lock(unsaved_mutex_);
    // One that has no file has been deleted.
    if (request.ok() && unsaved_.contains(job_id)) return unsaved_.at(job_id);
    if (!absl::IsNotFound(request.status())) return request;
  }
  return absl::NotFoundError(
      fmt::format("the site knows no job {}; `netfed owner jobs` lists them", Quoted(job_id)));
}

std::vector<v1::JobRequest> Requests::All() const {
  std::vector<v1::JobRequest> all;
  for (const std::string& job_id : JobFiles::Jobs(*disk_, /*unfinished_only=*/false)) {
    if (absl::StatusOr<v1::JobRequest> request = Find(job_id); request.ok())
      all.push_back(*std::move(request));
  }
  std::ranges::sort(all, std::greater(), [](const v1::JobRequest& request) {
    return std::pair(request.ask_time().seconds(), request.ask_time().nanos());
  });
  return all;
}

absl::Status Requests::Save(const v1::JobRequest& request) {
  RETURN_IF_ERROR(JobFiles(*disk_, request.job_id()).SaveRequest(request));
  const std::lock_guard lock(unsaved_mutex_);
  unsaved_.erase(request.job_id());
  return absl::OkStatus();
}

void Requests::Keep(const v1::JobRequest& request) {
  const absl::Status saved = Save(request);
  if (saved.ok()) return;
  LogWarning("{}; what is known of job {} lasts only until the site restarts", OwnerMessage(saved),
             request.job_id());
  const std::lock_guard lock(unsaved_mutex_);
  unsaved_[request.job_id()] = request;
}

}  // namespace netfed
