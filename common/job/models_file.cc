#include "common/job/models_file.h"

#include <algorithm>

#include "common/table/csv_writer.h"

namespace netfed {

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

}  // namespace netfed
