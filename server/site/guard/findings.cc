#include "server/site/guard/findings.h"

#include <array>
#include <atomic>

#include "common/disclosure/guard/refusal.h"
#include "common/io/messages/enum_names.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"
#include "common/spec/spec.h"
#include "server/site/store/approvals.h"

namespace netfed {
namespace {

std::array<std::atomic<int64_t>, v1::FindingKind_ARRAYSIZE> reported_findings;

}  // namespace

Passage PassageOf(std::span<const v1::Finding> findings, v1::Findings rule, Disk& disk) {
  if (findings.empty() || rule == v1::FINDINGS_REPORT) return Passage::kPasses;
  if (rule == v1::FINDINGS_REFUSE) return Passage::kRefused;
  return Unapproved(disk, findings).empty() ? Passage::kPasses : Passage::kWaits;
}

absl::Status RefuseByFindings(std::string_view subject) {
  return RefuseByPolicy(
      "findings",
      "{} could single out a row; the site's owner can see how with `netfed owner jobs`", subject);
}

void ReportFinding(const std::string& job_id, const v1::Finding& finding) {
  ++reported_findings.at(finding.kind());
  LogInfo("its guard has a finding: {}", finding.text());
  Audit("finding",
        {{"job_id", job_id}, {"kind", ShortName(finding.kind())}, {"text", finding.text()}});
}

std::map<std::string, int64_t> CountFindings() {
  std::map<std::string, int64_t> counts;
  for (int kind = 1; kind < v1::FindingKind_ARRAYSIZE; ++kind)
    counts[ShortName(static_cast<v1::FindingKind>(kind))] = reported_findings.at(kind);
  return counts;
}

absl::StatusOr<Passage> PassageOfModels(const v1::Provenance& provenance, const Holdings& holdings,
                                        const JobFiles& files, bool asks_owner) {
  const std::vector findings(provenance.findings().begin(), provenance.findings().end());
  const std::shared_ptr<const Policy> policy = holdings.policy.Now();
  Passage passage =
      policy->exports_models()
          ? PassageOf(findings, policy->FindingsIn(PlanOf(provenance.spec())), files.disk())
          : Passage::kPasses;
  if (findings.empty() || holdings.requests == nullptr) return passage;
  if (holdings.requests->Find(files.job_id()).value_or(v1::JobRequest()).decision() ==
      v1::OWNER_DECISION_REFUSED)
    passage = Passage::kRefused;
  RETURN_IF_ERROR(holdings.requests->NoteFindings(
      files.job_id(),
      {.findings = findings, .holds_models = asks_owner && passage == Passage::kWaits}));
  return passage;
}

}  // namespace netfed
