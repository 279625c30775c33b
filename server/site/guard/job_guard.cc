#include "server/site/guard/job_guard.h"

#include <algorithm>

#include "common/disclosure/guard/refusal.h"
#include "common/platform/base/log.h"
#include "common/spec/spec.h"
#include "server/site/guard/expressions.h"
#include "server/site/store/approvals.h"
#include "server/site/store/ledger.h"

namespace netfed {
namespace {

void AddAsForeseen(std::vector<v1::Finding> more, std::vector<v1::Finding>& findings) {
  for (v1::Finding& finding : more) findings.emplace_back(std::move(finding)).set_is_foreseen(true);
}

}  // namespace

absl::StatusOr<bool> JobGuard::AdmitKeys(const Plan& plan) {
  if (!plan.traits.figures)
    return Fault("its method does not tell the guard what its figures rest on");
  if (survey_.resuming()) return true;
  ASSIGN_OR_RETURN(const bool may_compute, AdmitExpressions(plan));
  if (!plan.is_private) return may_compute;
  std::vector<v1::Finding> findings;
  if (holdings_.policy->budget() == nullptr) {
    ASSIGN_OR_RETURN(
        const v1::Privacy total,
        Ledger(files_.disk(), holdings_.datasets, nullptr).TotalWith(files_.job_id(), plan.spec));
    findings = FindWeakPrivacy(files_.job_id(), plan.spec.privacy(), total);
  }
  const auto nothing = [] { return std::vector<v1::Finding>(); };
  // The owner is shown both at once.
  if (!may_compute) findings.insert(findings.end(), expressions_.begin(), expressions_.end());
  const v1::Findings rule = holdings_.policy->FindingsIn(plan);
  if (!may_compute && rule != v1::FINDINGS_ASK) return false;
  return Settle(std::move(findings), rule, nothing);
}

absl::StatusOr<bool> JobGuard::AdmitExpressions(const Plan& plan) {
  const v1::Findings rule = holdings_.policy->FindingsOfExpressions();
  if (rule == v1::FINDINGS_REPORT) return true;
  if (PassageOf(FindExpressions(plan, survey_.submitter()), rule, files_.disk()) ==
      Passage::kPasses)
    return true;
  if (holdings_.requests == nullptr)
    return RefuseByPolicy("expressions",
                          "the site keeps no state, and so cannot ask its owner, who can give it "
                          "--state or set `expressions: allow`");
  return Settle(DescribedExpressions(plan), rule, [] { return std::vector<v1::Finding>(); });
}

const std::vector<v1::Finding>& JobGuard::DescribedExpressions(const Plan& plan) {
  if (!expressions_.empty()) return expressions_;
  expressions_ = FindExpressions(plan, survey_.submitter());
  if (!survey_.check_only())
    DescribeExpressions(plan, holdings_.DatasetFor(plan.spec.dataset(), files_.job_id()),
                        expressions_);
  return expressions_;
}

bool JobGuard::BeginsStudy() const {
  return !survey_.spec().study().empty() && !survey_.later_jobs().empty();
}

const Foresight& JobGuard::StudyAhead(const Plan& first) {
  if (of_study_) return *of_study_;
  std::vector<Plan> plans = {first};
  for (v1::JobSpec later : survey_.later_jobs()) {
    if (CompleteSpec(later).ok()) plans.push_back(PlanOf(later));
  }
  return of_study_.emplace(ForeseeStudy({holdings_, files_, survey_}, plans));
}

std::vector<v1::Finding> JobGuard::ForeseeForNewRequest(const Plan& plan) {
  if (!survey_.announced_by().empty() || holdings_.requests->Find(files_.job_id()).ok()) return {};
  if (BeginsStudy()) return StudyAhead(plan).findings;
  std::vector<v1::Finding> findings;
  if (PassageOf(FindExpressions(plan, survey_.submitter()),
                holdings_.policy->FindingsOfExpressions(), files_.disk()) == Passage::kWaits)
    findings = DescribedExpressions(plan);
  has_previewed_ = true;
  std::ranges::move(ForeseeJob({holdings_, files_, survey_}, plan), std::back_inserter(findings));
  return findings;
}

absl::StatusOr<bool> JobGuard::AdmitStudy(const Plan& first, bool has_owners_word) {
  if (!BeginsStudy() || holdings_.requests == nullptr || survey_.resuming() || survey_.is_placed())
    return true;
  const v1::JobRequest request =
      holdings_.requests->Find(files_.job_id()).value_or(v1::JobRequest());
  if (request.decision() == v1::OWNER_DECISION_APPROVED || request.has_approved_findings())
    return true;
  const Foresight& ahead = StudyAhead(first);
  const bool waits = !Unapproved(files_.disk(), ahead.asked).empty();
  if (!waits && has_owners_word) return true;
  RETURN_IF_ERROR(holdings_.requests->NoteFindings(
      files_.job_id(), {.findings = ahead.findings, .holds_job = waits}));
  return false;
}

void JobGuard::Preview(const Plan& plan) {
  if (survey_.check_only() || std::exchange(has_previewed_, true)) return;
  const std::vector<v1::Finding> findings = ForeseeJob({holdings_, files_, survey_}, plan);
  holdings_.requests->NoteFindings(files_.job_id(), {.findings = findings}).IgnoreError();
}

void JobGuard::Inspect(JobData& data, const Subgraph& graph, int64_t sites) {
  std::optional<SeenRows> seen = data.TakeSeenRows();
  if (seen && !seen->used.empty())
    inspection_.emplace(data.plan(), graph, *std::move(seen), holdings_.policy->guard(),
                        survey_.submitter(), sites, holdings_.threads);
}

absl::StatusOr<bool> JobGuard::AdmitRows() {
  if (!inspection_) return true;
  const std::shared_ptr<const Policy> policy = holdings_.policy.Now();

  StoredPartition stored = inspection_->LoadPartition(files_.disk());
  auto [findings, has_changed] = inspection_->OfJob(*policy, stored);
  const v1::Findings rule = policy->FindingsIn(inspection_->plan());
  ASSIGN_OR_RETURN(const bool passes, Settle(std::move(findings), rule, [&] {
                     return policy->exports_models() ? inspection_->Foresee()
                                                     : std::vector<v1::Finding>();
                   }));
  if (passes) inspection_->ForgetRows();
  if (!passes || !has_changed || survey_.check_only()) return passes;
  const absl::Status saved = stored.Save();
  // A guard that only reports must not stop a job.
  if (rule != v1::FINDINGS_REPORT) RETURN_IF_ERROR(saved);
  if (!saved.ok()) LogWarning("{}; later jobs are not compared with this one", OwnerMessage(saved));
  return true;
}

std::vector<v1::Finding> JobGuard::InspectModels(const SiteResult& result) {
  if (!inspection_) return {};
  std::vector<v1::Finding> findings = inspection_->OfModels(result.has_dominant_row);
  if (holdings_.policy->exports_models()) Report(findings);
  return findings;
}

absl::StatusOr<bool> JobGuard::Settle(std::vector<v1::Finding> findings, v1::Findings rule,
                                      const std::function<std::vector<v1::Finding>()>& foresee) {
  const Passage passage = PassageOf(findings, rule, files_.disk());
  const bool waits = passage == Passage::kWaits;
  if (waits && holdings_.requests == nullptr)
    return RefuseByPolicy("findings",
                          "it could single out a row, and the site cannot ask its owner without "
                          "--state");
  if (waits && !survey_.may_wait())
    return RefuseByPolicy("findings", "the registry is too old to wait for the owner; upgrade it");
  Report(findings);
  if (holdings_.requests != nullptr && !survey_.check_only()) {
    if (waits) AddAsForeseen(foresee(), findings);
    RETURN_IF_ERROR(holdings_.requests->NoteFindings(files_.job_id(),
                                                     {.findings = findings, .holds_job = waits}));
  }
  if (passage == Passage::kRefused) return RefuseByFindings("it");
  return !waits;
}

void JobGuard::Report(std::span<const v1::Finding> findings) {
  for (const v1::Finding& finding : findings) {
    if (reported_.insert(finding.key()).second) ReportFinding(files_.job_id(), finding);
  }
}

}  // namespace netfed
