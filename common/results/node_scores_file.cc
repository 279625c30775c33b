#include "common/results/node_scores_file.h"

#include <algorithm>
#include <vector>

#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/status.h"

namespace netfed {

absl::Status WriteNodeScores(const v1::Models& models, const std::string& folder) {
  if (models.node_scores().empty()) return absl::OkStatus();
  std::vector<const v1::NodeScore*> nodes(models.node_scores().pointer_begin(),
                                          models.node_scores().pointer_end());
  std::ranges::sort(nodes, {}, &v1::NodeScore::node);

  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(folder + "/" + kNodeScoresFile));
  for (const char* name : {"node", "site", "rows", "loss", "loss_alone", "loss_one_model"})
    csv.Text(name);
  csv.EndRow();
  const auto add = [&](bool present, double value) { present ? csv.Number(value) : csv.Empty(); };
  for (const v1::NodeScore* node : nodes) {
    csv.Text(node->node())
        .Text(node->site())
        .Text(node->has_rows() ? std::to_string(node->rows()) : "");
    add(node->has_loss(), node->loss());
    add(node->has_loss_alone(), node->loss_alone());
    add(node->has_loss_one_model(), node->loss_one_model());
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

}  // namespace netfed
