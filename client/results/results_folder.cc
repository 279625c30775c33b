#include "client/results/results_folder.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "client/results/report.h"
#include "client/view/effects_text.h"
#include "client/view/terminal.h"
#include "common/base/parallel.h"
#include "common/base/text.h"
#include "common/job/json.h"
#include "common/job/model_files.h"
#include "common/job/spec.h"
#include "common/method/method.h"
#include "common/model/model.h"
#include "common/privacy/accounting.h"
#include "common/table/text/csv_writer.h"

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
      fmt::format("these results lack the {} of site {}; fetch them again when it is back",
                  Count(found == status.site_progress().end() ? 0 : found->nodes(), "model"), site);
  Warn(warning);
  status.add_warnings(warning);
  status.add_missing_sites(site);
}

// An earlier job's table would pass for this one's.
void RemoveOtherTables(const std::string& folder, std::span<const ExtraResults::Table> kept) {
  std::error_code ignored;
  if (!std::filesystem::exists(folder + "/summary.json", ignored)) return;
  for (const std::string& key : MethodKeys()) {
    for (const std::string& name : MethodNamed(key)->TableNames()) {
      if (std::ranges::count(kept, name, &ExtraResults::Table::name) == 0)
        std::filesystem::remove(std::filesystem::path(folder) / name, ignored);
    }
  }
}

}  // namespace

absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder, const OwnData& own, bool partial) {
  ASSIGN_OR_RETURN(const v1::GetModelsResponse fetched, registry.Models(job_id, partial));
  const v1::Models& models = fetched.models();
  ASSIGN_OR_RETURN(v1::GetJobResponse job, registry.Get(job_id, /*with_history=*/true));
  for (const std::string& warning : own.warnings) job.mutable_status()->add_warnings(warning);
  for (const std::string& site : fetched.missing_sites()) NoteAbsence(site, *job.mutable_status());
  Scaling scaling;
  ASSIGN_OR_RETURN(const Graph graph, registry.GraphOf(job_id, scaling));
  const auto model = MakeModel(job.spec(), InputNames(job.spec(), job.spec().features()).size());
  if (std::cmp_not_equal(model->dimension(), models.parameters_size()))
    return Fault("the sites' models do not fit job {}", job_id);
  const ExtraResults extra =
      MethodOf(job.spec()).MakeExtraResults({job.spec(), graph, models, *model, scaling});

  RETURN_IF_ERROR(MakeFolder(folder));
  RemoveOtherTables(folder, extra.tables);
  const auto write_report = [&] {
    return WriteFile(folder + "/report.html",
                     Report({job, graph, models, extra.groups, scaling, own}));
  };
  const auto write_tables = [&] {
    for (const auto& [name, write] : extra.tables)
      RETURN_IF_ERROR(write(std::filesystem::path(folder) / name));
    return WriteModelFiles(job.spec(), models, own.node_column, folder);
  };
  RETURN_IF_ERROR(DoBoth(write_report, write_tables));
  RETURN_IF_ERROR(WriteHistory(job, folder + "/history.csv"));
  RETURN_IF_ERROR(WriteFile(folder + "/summary.json", ToJson(job.status()) + "\n"));
  if (job.status().models_withheld() > own.models_known_withheld)
    Warn(fmt::format("the sites' policies keep {} out of these results",
                     Count(job.status().models_withheld(), "model")));
  if (models.has_shared()) PrintLine(stderr, EffectsText(job.spec(), models.shared()) + "\n");
  if (job.status().has_privacy())
    Tell(fmt::format("these results are private, with {}; the report says what that means",
                     PrivacyText(job.status().privacy())));
  Tell(fmt::format("wrote the models to {0}/models.csv, and a report to {0}/report.html", folder));
  return absl::OkStatus();
}

}  // namespace netfed
