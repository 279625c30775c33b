#include "client/results/results_folder.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "client/results/report.h"
#include "client/view/effects_text.h"
#include "client/view/terminal.h"
#include "common/base/text.h"
#include "common/job/effects_file.h"
#include "common/job/json.h"
#include "common/job/models_file.h"
#include "common/job/node_scores_file.h"
#include "common/job/spec.h"
#include "common/method/method.h"
#include "common/model/model.h"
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

// An earlier job's table would pass for this one's.
void RemoveOtherTables(const std::string& folder, std::span<const ExtraResults::Table> kept) {
  std::error_code ignored;
  if (!std::filesystem::exists(folder + "/summary.json", ignored)) return;
  std::filesystem::remove(std::filesystem::path(folder) / kNodeScoresFile, ignored);
  for (const std::string& name : EffectsFiles())
    std::filesystem::remove(std::filesystem::path(folder) / name, ignored);
  for (const std::string& key : MethodKeys()) {
    for (const std::string& name : MethodNamed(key)->TableNames()) {
      if (std::ranges::count(kept, name, &ExtraResults::Table::name) == 0)
        std::filesystem::remove(std::filesystem::path(folder) / name, ignored);
    }
  }
}

}  // namespace

absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder, const OwnData& own) {
  ASSIGN_OR_RETURN(const v1::Models models, registry.Models(job_id));
  ASSIGN_OR_RETURN(v1::GetJobResponse job, registry.Get(job_id, /*with_history=*/true));
  for (const std::string& warning : own.warnings) job.mutable_status()->add_warnings(warning);
  Scaling scaling;
  ASSIGN_OR_RETURN(const Graph graph, registry.GraphOf(job_id, scaling));
  const auto model = MakeModel(job.spec(), InputNames(job.spec(), job.spec().features()).size());
  if (std::cmp_not_equal(model->dimension(), models.parameters_size()))
    return Fault("the sites' models do not fit job {}", job_id);
  const ExtraResults extra =
      MethodOf(job.spec()).MakeExtraResults({job.spec(), graph, models, *model, scaling});

  RETURN_IF_ERROR(MakeFolder(folder));
  RemoveOtherTables(folder, extra.tables);
  RETURN_IF_ERROR(
      WriteFile(folder + "/report.html", Report({job, graph, models, extra.groups, scaling, own})));
  for (const auto& [name, write] : extra.tables)
    RETURN_IF_ERROR(write(std::filesystem::path(folder) / name));
  RETURN_IF_ERROR(WritePredictor(job.spec(), models, own.node_column, folder + "/predictor.json"));
  RETURN_IF_ERROR(WriteEffects(models, folder));
  RETURN_IF_ERROR(WriteNodeScores(models, folder));
  RETURN_IF_ERROR(WriteModels(models, folder + "/models.csv"));
  RETURN_IF_ERROR(WriteHistory(job, folder + "/history.csv"));
  RETURN_IF_ERROR(WriteFile(folder + "/summary.json", ToJson(job.status()) + "\n"));
  if (job.status().models_withheld() > 0)
    Warn(fmt::format("the sites' policies keep {} out of these results",
                     Count(job.status().models_withheld(), "model")));
  if (models.has_shared()) PrintLine(stderr, EffectsText(job.spec(), models.shared()) + "\n");
  Tell(fmt::format("wrote the models to {0}/models.csv, and a report to {0}/report.html", folder));
  return absl::OkStatus();
}

}  // namespace netfed
