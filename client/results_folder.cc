#include "client/results_folder.h"

#include <algorithm>
#include <utility>

#include "client/json.h"
#include "client/terminal.h"
#include "common/table/csv_writer.h"

namespace netfed {
namespace {

absl::Status WriteModels(const v1::Models& models, const std::string& path) {
  const int64_t width = models.parameters_size();
  std::vector<std::pair<std::string_view, const double*>> rows;
  rows.reserve(models.nodes_size() + models.untrained_nodes_size());
  for (int i = 0; i < models.nodes_size(); ++i) {
    rows.emplace_back(models.nodes(i), models.values().data() + i * width);
  }
  for (const std::string& node : models.untrained_nodes()) rows.emplace_back(node, nullptr);
  std::ranges::sort(rows);

  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("node");
  for (const std::string& parameter : models.parameters()) csv.Text(parameter);
  csv.EndRow();
  for (const auto& [node, values] : rows) {
    csv.Text(node);
    for (int64_t j = 0; j < width; ++j) values == nullptr ? csv.Empty() : csv.Number(values[j]);
    csv.EndRow();
  }
  return csv.Commit();
}

// Times are left out, so that a repeated run gives the same bytes.
absl::Status WriteHistory(const std::vector<v1::Check>& checks, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("round").Text("objective").Text("primal_residual").Text("dual_residual").EndRow();
  const auto add = [&](bool present, double value) { present ? csv.Number(value) : csv.Empty(); };
  for (const v1::Check& check : checks) {
    csv.Text(std::to_string(check.round()));
    add(check.has_objective(), check.objective());
    add(check.has_primal_residual(), check.primal_residual());
    add(check.has_dual_residual(), check.dual_residual());
    csv.EndRow();
  }
  return csv.Commit();
}

}  // namespace

absl::Status WriteResults(const RegistryClient& registry, const std::string& job_id,
                          const std::string& folder) {
  ASSIGN_OR_RETURN(const v1::Models models, registry.Models(job_id));
  std::vector<v1::Check> checks;
  const auto keep_checks = [&](const v1::WatchJobResponse& news) {
    checks.insert(checks.end(), news.checks().begin(), news.checks().end());
  };
  ASSIGN_OR_RETURN(const v1::JobStatus status, registry.Watch(job_id, keep_checks));

  RETURN_IF_ERROR(MakeFolder(folder));
  RETURN_IF_ERROR(WriteModels(models, folder + "/models.csv"));
  RETURN_IF_ERROR(WriteHistory(checks, folder + "/history.csv"));
  RETURN_IF_ERROR(WriteFile(folder + "/summary.json", ToJson(status) + "\n"));
  Tell(fmt::format("wrote models.csv, history.csv and summary.json in {}", folder));
  return absl::OkStatus();
}

}  // namespace netfed
