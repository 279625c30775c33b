#include "client/results/results_folder.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include "client/results/report.h"
#include "client/view/terminal.h"
#include "common/base/text.h"
#include "common/job/json.h"
#include "common/job/models_file.h"
#include "common/job/spec.h"
#include "common/method/gtv/clusters.h"
#include "common/table/text/csv_writer.h"

namespace netfed {
namespace {

absl::Status WriteSubspace(const v1::Models& models, const std::string& path) {
  std::vector<v1::Direction> directions(models.directions().begin(), models.directions().end());
  std::ranges::stable_sort(directions, {},
                           [](const v1::Direction& direction) { return direction.component(); });
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("component").Text("direction");
  for (int j = 0; j < std::min(directions[0].values_size(), models.parameters_size()); ++j)
    csv.Text(models.parameters(j));
  csv.EndRow();
  for (const v1::Direction& direction : directions) {
    csv.Text(direction.component()).Text(std::to_string(direction.number()));
    for (const double value : direction.values()) csv.Number(value);
    csv.EndRow();
  }
  return csv.Commit();
}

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

struct ResultFile {
  std::string name;
  bool applies = true;
  std::function<absl::Status(const std::string& path)> write;
};

}  // namespace

absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder) {
  ASSIGN_OR_RETURN(const v1::Models models, registry.Models(job_id));
  ASSIGN_OR_RETURN(const v1::GetJobResponse job, registry.Get(job_id, /*with_history=*/true));
  Scaling scaling;
  ASSIGN_OR_RETURN(const Graph graph, registry.GraphOf(job_id, scaling));
  const auto model = MakeModel(job.spec(), InputNames(job.spec(), job.spec().features()).size());
  if (std::cmp_not_equal(model->dimension(), models.parameters_size()))
    return Fault("the sites' models do not fit job {}", job_id);
  const bool fuses = job.spec().has_gtv() && job.spec().gtv().penalty() != v1::PENALTY_QUADRATIC;
  const std::vector<int> clusters =
      fuses ? FindClusters(graph, models, *model, scaling) : std::vector<int>();
  const std::vector<ResultFile> files = {
      {"report.html", true,
       [&](const auto& path) { return WriteFile(path, Report(job, graph, models, clusters)); }},
      {"clusters.csv", fuses,
       [&](const auto& path) { return WriteClusters(graph, clusters, path); }},
      {"predictor.json", true, [&](const auto& path) { return WritePredictor(job.spec(), path); }},
      {"models.csv", true, [&](const auto& path) { return WriteModels(models, path); }},
      {"subspace.csv", !models.directions().empty(),
       [&](const auto& path) { return WriteSubspace(models, path); }},
      {"history.csv", true, [&](const auto& path) { return WriteHistory(job, path); }},
      {"summary.json", true,
       [&](const auto& path) { return WriteFile(path, ToJson(job.status()) + "\n"); }}};

  RETURN_IF_ERROR(MakeFolder(folder));
  std::error_code ignored;
  const bool held_results = std::filesystem::exists(folder + "/summary.json", ignored);
  for (const ResultFile& file : files) {
    const std::string path = folder + "/" + file.name;
    if (file.applies) {
      RETURN_IF_ERROR(file.write(path));
    } else if (held_results) {
      // An earlier job's file would pass for this one's.
      std::filesystem::remove(path, ignored);
    }
  }
  if (job.status().models_withheld() > 0)
    Warn(fmt::format("the sites' policies keep {} out of these results",
                     Count(job.status().models_withheld(), "model")));
  Tell(fmt::format("wrote the models to {0}/models.csv, and a report to {0}/report.html", folder));
  return absl::OkStatus();
}

}  // namespace netfed
