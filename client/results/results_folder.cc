#include "client/results/results_folder.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "client/results/job_folder.h"
#include "client/results/report.h"
#include "client/terminal/terminal.h"
#include "client/view/effects_text.h"
#include "client/view/tables_text.h"
#include "common/disclosure/noise/accounting.h"
#include "common/io/messages/json.h"
#include "common/io/table/text/csv_writer.h"
#include "common/method/core/method.h"
#include "common/method/methods.h"
#include "common/model/core/model.h"
#include "common/platform/base/parallel.h"
#include "common/platform/base/text.h"
#include "common/platform/system/staged_folder.h"
#include "common/results/model_files.h"
#include "common/results/table_files.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

// Times are left out, so that a repeated run gives the same bytes.
absl::Status WriteHistory(const v1::GetJobResponse& job, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("round")
      .Text("objective")
      .Text("primal_residual")
      .Text("dual_residual")
      .Text("running_error")
      .EndRow();
  const auto add = [&](bool present, double value) { present ? csv.Number(value) : csv.Empty(); };
  for (const v1::Check& check : job.checks()) {
    csv.Text(std::to_string(check.round()));
    add(check.has_objective(), check.objective());
    add(check.has_primal_residual(), check.primal_residual());
    add(check.has_dual_residual(), check.dual_residual());
    add(check.has_running_error(), check.running_error());
    csv.EndRow();
  }
  return csv.Commit();
}

void NoteAbsence(const std::string& site, v1::JobStatus& status) {
  const auto found = std::ranges::find(status.site_progress(), site, &v1::SiteProgress::name);
  const std::string warning =
      fmt::format("these results lack the {} of site {}; fetch them again if it comes back",
                  Count(found == status.site_progress().end() ? 0 : found->nodes(), "model"), site);
  Warn(warning);
  status.add_warnings(warning);
  status.add_missing_sites(site);
}

constexpr char kNotesFile[] = "notes.json";
constexpr char kFlowFile[] = "flow.csv";

absl::Status WriteFlow(const v1::JobStatus& status, const std::string& draft) {
  if (status.flow().empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(draft + "/" + kFlowFile));
  csv.Text("step").Text("rows").EndRow();
  for (const v1::FlowStep& step : status.flow())
    csv.Text(step.step()).Text(step.has_rows() ? std::to_string(step.rows()) : "").EndRow();
  return csv.Commit();
}

absl::Status WriteNotes(const OwnData& own, const std::string& draft) {
  std::vector<std::string> lines;
  lines.reserve(own.notes.size());
  for (const Notice& note : own.notes) lines.push_back("\n  " + NoticeAsJson("note", note));
  return WriteFile(draft + "/" + kNotesFile,
                   fmt::format("{{\"version\": 1, \"notes\": [{}\n]}}\n", fmt::join(lines, ",")));
}

// An earlier job's files would pass for this one's.
std::vector<std::string> OutdatedFiles(const std::string& folder, const v1::JobSpec& spec,
                                       const OwnData& own, bool brings_job) {
  if (!Exists(folder + "/summary.json")) return EarlierModelFiles(folder);
  std::vector<std::string> names = EarlierJobFiles(folder, spec, own.inputs, brings_job);
  std::ranges::move(EarlierModelFiles(folder), std::back_inserter(names));
  names.insert(names.end(), {kNotesFile, kFlowFile, kAnalysisFile});
  for (const v1::JobSpec& other : SpecsOfAllMethods())
    std::ranges::move(PlanOf(other).traits.tables, std::back_inserter(names));
  return names;
}

void PrintResults(const ReportInput& input, const v1::Tables& tables, const std::string& folder) {
  const v1::JobStatus& status = input.job.status();
  const Plan& plan = input.plan;
  if (status.models_withheld() > input.own.models_known_withheld)
    Warn(fmt::format("the sites' policies keep {} out of these results",
                     Count(status.models_withheld(), "model")));
  for (const std::string& warning : WarningsOfTables(plan.spec, tables)) Warn(warning);
  if (!status.flow().empty() && !PrintsJson()) PrintLine(stderr, FlowText(status) + "\n");
  if (input.models.has_shared() && !PrintsJson())
    PrintLine(stderr, EffectsText(plan, input.models.shared(),
                                  StepsOfFeatures(plan, input.scaling, status.rows())) +
                          "\n");
  if (const v1::SharedEffects& other = input.own.effects; !other.effects().empty() && !PrintsJson())
    PrintLine(stderr,
              EffectsText(plan, other, StepsOfFeatures(plan, input.scaling, status.rows())) + "\n");
  if (!PrintsJson()) std::fputs(TablesText(plan.spec, tables).c_str(), stderr);
  if (plan.is_private)
    Tell(fmt::format("these results are private, with {}; the report says what that means",
                     PrivacyText(plan.spec.privacy())));
  PrintNotice(
      "progress",
      plan.traits.learns_models
          ? fmt::format("wrote the models to {0}/{1}, and a report to {0}/report.html", folder,
                        plan.traits.has_program ? "models" : "models.csv")
          : fmt::format("wrote the figures to {0}/{1}.csv, and a report to {0}/report.html", folder,
                        IsTabulation(plan.spec) ? MethodKey(plan.spec) : "validation"));
}

}  // namespace

v1::JobStatus WithOwnData(v1::JobStatus status, const OwnData& own) {
  for (const Notice& warning : own.warnings) {
    if (std::ranges::count(status.warnings(), warning.text) == 0) status.add_warnings(warning.text);
  }
  if (!own.fingerprint.empty()) status.set_fingerprint(own.fingerprint);
  return status;
}

absl::Status RemoveResults(const std::string& folder) {
  std::vector<std::string> names = OutdatedFiles(folder, {}, {}, /*brings_job=*/false);
  names.insert(names.end(), {"summary.json", "report.html", "history.csv"});
  return ReplaceFiles(folder, names, [](const std::string& /*draft*/) { return absl::OkStatus(); });
}

absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder, const OwnData& own,
                          const ResultsOptions& options) {
  ASSIGN_OR_RETURN(const v1::GetModelsResponse fetched, registry.Models(job_id, options.partial));
  const v1::Models& models = fetched.models();
  ASSIGN_OR_RETURN(v1::GetJobResponse job, registry.Get(job_id, /*with_history=*/true));
  *job.mutable_status() = WithOwnData(job.status(), own);
  for (const std::string& site : fetched.missing_sites()) NoteAbsence(site, *job.mutable_status());
  Scaling scaling;
  ASSIGN_OR_RETURN(const Graph graph, registry.GraphOf(job_id, scaling));
  const Plan plan = PlanOf(job.spec());
  if (plan.traits.learns_models && !plan.traits.has_program &&
      std::cmp_not_equal(plan.MakeModel()->dimension(), models.parameters_size()))
    return Fault("the sites' models do not fit job {}", job_id);
  const ExtraResults extra = plan.method->MakeExtraResults({plan, graph, models, scaling});

  const v1::Tables tables = AllTablesOf(models);
  for (const std::string& warning : WarningsOfTables(plan.spec, tables))
    job.mutable_status()->add_warnings(warning);
  const ReportInput input{job, plan, graph, models, extra.groups, scaling, own};
  const auto write_all = [&](const std::string& draft) {
    const auto write_report = [&] { return WriteFile(draft + "/report.html", Report(input)); };
    const auto write_tables = [&] {
      for (const auto& [name, write] : extra.tables)
        RETURN_IF_ERROR(write(std::filesystem::path(draft) / name));
      const auto files = [&](const TakeFilePiece& take) {
        return registry.Models(job_id, options.partial, take).status();
      };
      return WriteModelFiles(job.spec(), models, files, own.node_column, draft);
    };
    RETURN_IF_ERROR(DoBoth(write_report, write_tables));
    RETURN_IF_ERROR(WriteHistory(job, draft + "/history.csv"));
    if (options.write_analysis) RETURN_IF_ERROR(options.write_analysis(draft, input));
    RETURN_IF_ERROR(WriteFlow(job.status(), draft));
    if (!own.effects.effects().empty()) RETURN_IF_ERROR(WriteEffectRows(own.effects, draft));
    if (options.write_job) {
      RETURN_IF_ERROR(options.write_job(draft));
      RETURN_IF_ERROR(WriteNotes(own, draft));
    }
    return WriteFile(draft + "/summary.json", ToJson(job.status()) + "\n");
  };
  RETURN_IF_ERROR(ReplaceFiles(
      folder, OutdatedFiles(folder, job.spec(), own, options.write_job != nullptr), write_all));
  if (!options.write_analysis) PrintResults(input, tables, folder);
  return absl::OkStatus();
}

}  // namespace netfed
