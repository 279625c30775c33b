#include "server/site/guard/foresight.h"

#include <algorithm>
#include <map>

#include "server/site/data/local_data.h"
#include "server/site/guard/expressions.h"
#include "server/site/guard/inspection.h"

namespace netfed {
namespace {

// Loads the rows that the job would use. It calls nothing if there are none, or none to look after.
void InspectAhead(const AskedJob& job, const Plan& plan,
                  const std::function<void(const Inspection&)>& look) {
  const Guard guard = job.holdings.policy->guard();
  if (plan.is_private || plan.traits.has_program || guard.most_too_few() == 0) return;
  LocalData data(job.holdings, job.files.job_id(), plan, /*resuming=*/false);
  const absl::StatusOr<v1::Inventory> inventory = data.Survey();
  if (!inventory.ok() || inventory->nodes().empty()) return;
  const Graph nodes{.nodes = {inventory->nodes().begin(), inventory->nodes().end()}};
  Subgraph graph =
      CutGraph(nodes, std::vector<int>(nodes.nodes.size()), {&job.holdings.site, 1})[0];
  std::ranges::fill(graph.components, 0);
  if (!data.Load(graph, {inventory->features().begin(), inventory->features().end()}).ok()) return;
  std::optional<SeenRows> seen = data.TakeSeenRows();
  if (!seen || seen->used.empty()) return;
  look(Inspection(data.plan(), graph, *std::move(seen), guard, job.survey.submitter(),
                  job.survey.other_sites_size() + 1, job.holdings.threads));
}

std::vector<v1::Finding> FindingsAhead(const Inspection& inspection, const Policy& policy,
                                       StoredPartition& stored) {
  std::vector<v1::Finding> findings = inspection.OfJob(policy, stored).findings;
  if (policy.exports_models())
    std::ranges::move(inspection.Foresee(), std::back_inserter(findings));
  for (v1::Finding& finding : findings) finding.set_is_foreseen(true);
  return findings;
}

void AddOfAnalysis(const Plan& plan, v1::Finding finding, bool asks, Foresight& foresight) {
  finding.set_text(fmt::format("Analysis {}: {}", Quoted(plan.spec.name()), finding.text()));
  if (asks) foresight.asked.push_back(finding);
  foresight.findings.push_back(std::move(finding));
}

void ForeseeExpressions(const AskedJob& job, const Plan& plan, Foresight& foresight) {
  std::vector<v1::Finding> findings = FindExpressions(plan, job.survey.submitter());
  const auto is_new = [&](const v1::Finding& finding) {
    return std::ranges::count(foresight.findings, finding.key(), &v1::Finding::key) == 0;
  };
  if (std::ranges::none_of(findings, is_new)) return;
  DescribeExpressions(plan, job.holdings.DatasetFor(plan.spec.dataset(), job.files.job_id()),
                      findings);
  for (const v1::Finding& finding : findings) {
    if (is_new(finding)) AddOfAnalysis(plan, finding, /*asks=*/true, foresight);
  }
}

}  // namespace

std::vector<v1::Finding> ForeseeJob(const AskedJob& job, const Plan& plan) {
  std::vector<v1::Finding> findings;
  InspectAhead(job, plan, [&](const Inspection& inspection) {
    StoredPartition stored = inspection.LoadPartition(job.files.disk());
    findings = FindingsAhead(inspection, *job.holdings.policy.Now(), stored);
  });
  return findings;
}

Foresight ForeseeStudy(const AskedJob& job, std::span<const Plan> analyses) {
  const std::shared_ptr<const Policy> policy = job.holdings.policy.Now();
  const auto asks = [&](const Plan& plan) { return policy->FindingsIn(plan) == v1::FINDINGS_ASK; };
  const bool asks_of_code = policy->FindingsOfExpressions() == v1::FINDINGS_ASK;
  const bool needs_rows = policy->needs_approval() || std::ranges::any_of(analyses, asks);
  Foresight foresight;
  std::optional<v1::Partition> partition;
  // The analyses run side by side, so a finding that follows from the others may arise in any.
  std::map<v1::FindingKind, std::vector<std::string>> keys = {{v1::FINDING_KIND_NEAR_REPEAT, {}},
                                                              {v1::FINDING_KIND_ANOTHER_DEAL, {}}};
  for (const Plan& plan : analyses) {
    if (!policy->AdmitJob(job.survey.submitter(), plan.spec, plan.matrix.features()).ok()) continue;
    if (asks_of_code) ForeseeExpressions(job, plan, foresight);
    if (!needs_rows) continue;
    InspectAhead(job, plan, [&](const Inspection& inspection) {
      StoredPartition stored = inspection.LoadPartition(job.files.disk());
      if (partition) stored.partition = *std::move(partition);
      for (v1::Finding& finding : FindingsAhead(inspection, *policy, stored))
        AddOfAnalysis(plan, std::move(finding), asks(plan), foresight);
      partition = std::move(stored.partition);
      for (auto& [kind, list] : keys) list.push_back(inspection.KeyAfterEarlierJobs(kind));
    });
  }
  for (v1::Finding& finding : foresight.findings) {
    auto list = keys.extract(finding.kind());
    if (list.empty()) continue;
    finding.mutable_other_keys()->Assign(list.mapped().begin(), list.mapped().end());
    if (std::ranges::any_of(analyses, asks)) foresight.asked.push_back(finding);
  }
  return foresight;
}

}  // namespace netfed
