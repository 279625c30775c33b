#include <absl/strings/str_replace.h>

#include <atomic>

#include "client/fit/draft/sources.h"
#include "client/local/node_column.h"
#include "client/remote/patience.h"
#include "client/study/study.h"
#include "client/terminal/terminal.h"
#include "client/view/description_text.h"
#include "common/design/profile/described_data.h"
#include "common/disclosure/guard/refusal.h"
#include "common/platform/base/parallel.h"
#include "common/platform/system/resources.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

constexpr int kChecksAtOnce = 8;

// Advice names a key as it stands in a plan, where a flag would give it to all analyses.
std::string InWordsOfPlan(const Notice& notice) {
  std::string text = notice.text;
  for (const Fix& fix : notice.fixes) {
    if (fix.name.starts_with("--") || !fix.text.starts_with("--set")) continue;
    absl::StrReplaceAll(
        {{fix.text, fmt::format("`{}{}`", fix.name, fix.value ? ": " + *fix.value : "")}}, &text);
  }
  return text;
}

void RuleOut(Analysis& analysis, const std::string& reason) {
  analysis.failure = reason;
  analysis.code = kExitBadInput;
}

void TakeDraft(const JobDraft& draft, Analysis& analysis) {
  analysis.keys = AsWritten(draft.spec);
  for (const Notice& note : draft.notes) analysis.notes.emplace_back(InWordsOfPlan(note));
  for (const Notice& warning : draft.warnings)
    analysis.warnings.emplace_back(InWordsOfPlan(warning));
}

absl::Status CompleteAnalysis(const Study& study, Analysis& analysis) {
  ASSIGN_OR_RETURN(analysis.spec, study.JobOf(analysis.keys));
  analysis.key = study.KeyOf(analysis.keys);
  return absl::OkStatus();
}

// Calls `check` for each analysis, and refuses the plan with all the faults that it gives.
absl::Status CheckEach(int threads, Study& study,
                       const std::function<absl::Status(Analysis&)>& check) {
  for (const StudyPlan::Analysis& planned : study.plan.analyses)
    study.analyses.push_back({planned.name, planned.keys});
  std::vector<absl::Status> faults(study.analyses.size());
  std::atomic<size_t> next = 0;
  InParallel(threads, [&](int /*thread*/) {
    for (size_t place = next++; place < faults.size(); place = next++)
      faults[place] = check(study.analyses[place]);
  });
  std::vector<std::string> texts;
  for (size_t place = 0; place < faults.size(); ++place) {
    if (faults[place].ok()) continue;
    if (!absl::IsInvalidArgument(faults[place])) return faults[place];
    const StudyPlan::Analysis& planned = study.plan.analyses[place];
    texts.push_back(fmt::format("{}: analysis {}: {}", planned.place, Quoted(planned.name),
                                InWordsOfPlan(OwnerNotice(faults[place]))));
  }
  return texts.empty() ? absl::OkStatus() : BadInput("{}", fmt::join(texts, ". Also "));
}

absl::Status RefuseLackingColumn(const Dataset& dataset, const ModelMatrix& view) {
  ASSIGN_OR_RETURN(const std::vector<std::string> columns, AllColumns(dataset));
  const auto is_known = [&](const ModelMatrix::Column& source) {
    return FoldedName(source.name) == FoldedName(dataset.node_column) ||
           std::ranges::count(columns, FoldedName(source.name), FoldedName) > 0;
  };
  return std::ranges::all_of(view.sources(), is_known) ? absl::OkStatus()
                                                       : Inspect(dataset, view).status();
}

absl::Status DraftOneFromTable(const Dataset& dataset, const Study& study, Analysis& analysis) {
  JobDraft draft{.spec = analysis.keys};
  NameColumnsOfFormula(draft.spec);
  RETURN_IF_ERROR(RefuseLackingColumn(dataset, ViewOf(draft.spec)));
  absl::Status of_rows = DraftFromTable(dataset, {}, draft).status();
  if (of_rows.ok()) {
    TakeDraft(draft, analysis);
    RETURN_IF_ERROR(CompleteAnalysis(study, analysis));
    std::vector<std::string> warnings;
    of_rows = CheckRows(PlanOf(analysis.spec), dataset, warnings);
    analysis.warnings.insert(analysis.warnings.end(), warnings.begin(), warnings.end());
  }
  if (!of_rows.ok()) RuleOut(analysis, InWordsOfPlan(OwnerNotice(of_rows)));
  return absl::OkStatus();
}

absl::Status DraftOneFromSites(DataFacts data, Analysis& analysis) {
  JobDraft draft{.spec = analysis.keys};
  NameColumnsOfFormula(draft.spec);
  const ModelMatrix view = ViewOf(draft.spec);
  for (const ModelMatrix::Column& source : view.sources()) {
    // The sites do not tell what they call the node's column, which an expression may read.
    const bool may_be_of_nodes =
        data.Find(source.name) == nullptr && FoldedName(source.name) == kNodeName;
    if (!may_be_of_nodes) RETURN_IF_ERROR(data.Require(source.name).status());
  }
  AddComputedColumns(view, data);
  RETURN_IF_ERROR(Draft(data, {}, draft));
  TakeDraft(draft, analysis);
  return absl::OkStatus();
}

// A column that a policy does not grant looks as if it were not there, but is no fault of the plan.
absl::Status CheckAtSites(const RegistryClient& registry, const absl::Status& drafted,
                          const Study& study, Analysis& analysis) {
  const absl::Status completed = CompleteAnalysis(study, analysis);
  if (!completed.ok()) return drafted.ok() ? completed : drafted;
  absl::StatusOr<v1::CheckJobResponse> check;
  RETURN_IF_ERROR(Patiently([&] { return (check = registry.DryRun(analysis.spec, {})).status(); }));
  for (const v1::Obstacle& obstacle : check->obstacles()) {
    if (!IsRefusalByPolicy(obstacle.message())) continue;
    RuleOut(analysis, (obstacle.site().empty() ? "" : fmt::format("site {}: ", obstacle.site())) +
                          obstacle.message());
    return absl::OkStatus();
  }
  return drafted;
}

}  // namespace

absl::Status DraftStudyFromTable(const Dataset& dataset, Study& study) {
  RETURN_IF_ERROR(ValidateNodeColumn(dataset));
  study.is_local = true;
  study.plan.keys.clear_sites();
  study.reading = fmt::format("{} {} {} {} {} {} {}\n", dataset.node_column,
                              static_cast<int>(dataset.decimal), dataset.header_line, dataset.sheet,
                              dataset.ignores_value_labels, dataset.is_tidy, dataset.encoding);
  const DataFingerprint fingerprint = FingerprintForUser(dataset);
  RETURN_IF_ERROR(CheckEach(static_cast<int>(AvailableCores()), study, [&](Analysis& analysis) {
    return DraftOneFromTable(dataset, study, analysis);
  }));
  study.tables[""] = fingerprint.Confirmed();
  return absl::OkStatus();
}

absl::Status DraftStudyFromSites(const RegistryClient& registry, Study& study) {
  v1::JobSpec asked = study.plan.keys;
  for (const StudyPlan::Analysis& analysis : study.plan.analyses)
    asked.mutable_missing_values()->MergeFrom(analysis.keys.missing_values());
  absl::StatusOr<v1::DescribeDataResponse> response;
  RETURN_IF_ERROR(Patiently([&] { return (response = AskSites(registry, asked)).status(); }));
  study.plan.keys.set_dataset(asked.dataset());
  for (const std::string& site : asked.sites()) study.tables[site];
  for (const v1::SiteDescription& site : response->sites())
    study.tables[site.site()] = site.datasets().empty() ? "" : site.datasets(0).fingerprint();
  study.plan.keys.clear_sites();
  for (const auto& [site, fingerprint] : study.tables) study.plan.keys.add_sites(site);
  for (const std::string& note : NotesOfUndescribed(*response)) Warn(note);
  const std::vector<DescribedData> described = DescribedData::Of(*response);
  const DataFacts data = described.empty() ? DataFacts() : FactsOfSites(described[0]);
  if (!data.budget_at.empty())
    return BadInput(
        "{} lets only private jobs use the dataset, and a study is none; leave it out of the "
        "plan's `sites`",
        SitesText(data.budget_at));
  return CheckEach(kChecksAtOnce, study, [&](Analysis& analysis) {
    return CheckAtSites(registry,
                        described.empty() ? absl::OkStatus() : DraftOneFromSites(data, analysis),
                        study, analysis);
  });
}

}  // namespace netfed
