#include "common/results/model_files.h"

#include <algorithm>

#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/status.h"
#include "common/platform/system/file.h"
#include "common/platform/system/staged_folder.h"
#include "common/results/models_file.h"

namespace netfed {
namespace {

constexpr char kEffectsFile[] = "effects.csv";
constexpr char kErrorsFile[] = "errors.csv";
constexpr char kCurvesFile[] = "curves.csv";
constexpr char kNodeScoresFile[] = "nodes.csv";

absl::Status WriteEffectRows(const v1::SharedEffects& shared, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  for (const char* name : {"term", "estimate", "std_error", "lower", "upper", "p_value", "spread"})
    csv.Text(name);
  csv.EndRow();
  for (const v1::Effect& effect : shared.effects()) {
    csv.Text(effect.term());
    for (const double value : {effect.estimate(), effect.std_error(), effect.lower(),
                               effect.upper(), effect.p_value(), effect.spread()})
      csv.Number(value);
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

absl::Status WriteCurves(const v1::SharedEffects& shared, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  for (const char* name : {"feature", "x", "effect", "lower", "upper"}) csv.Text(name);
  csv.EndRow();
  for (const v1::Curve& curve : shared.curves()) {
    for (const v1::Curve::Point& point : curve.points()) {
      csv.Text(curve.feature());
      for (const double value : {point.x(), point.effect(), point.lower(), point.upper()})
        csv.Number(value);
      csv.EndRow();
    }
  }
  return csv.Commit(/*durable=*/true);
}

// Writes effects.csv, errors.csv and any curves.csv in a results folder, if the models have them.
absl::Status WriteEffects(const v1::Models& models, const std::string& folder) {
  if (!models.has_shared()) return absl::OkStatus();
  if (models.errors_size() != models.values_size())
    return Fault("the models' errors do not fit the models");
  RETURN_IF_ERROR(WriteEffectRows(models.shared(), folder + "/" + kEffectsFile));
  RETURN_IF_ERROR(WriteByNode(models, models.errors(), folder + "/" + kErrorsFile));
  if (models.shared().curves().empty()) return absl::OkStatus();
  return WriteCurves(models.shared(), folder + "/" + kCurvesFile);
}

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

}  // namespace

absl::Status WriteModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                             const std::string& node_column, const std::string& folder) {
  RETURN_IF_ERROR(WritePredictor(spec, models, node_column, folder + "/predictor.json"));
  RETURN_IF_ERROR(WriteEffects(models, folder));
  RETURN_IF_ERROR(WriteNodeScores(models, folder));
  return WriteModels(models, folder + "/models.csv");
}

std::vector<std::string> EarlierModelFiles(const std::string& folder) {
  if (!Exists(folder + "/predictor.json")) return {};
  return {kEffectsFile, kErrorsFile, kCurvesFile, kNodeScoresFile};
}

absl::Status ReplaceModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                               const std::string& node_column, const std::string& folder) {
  return ReplaceFiles(folder, EarlierModelFiles(folder), [&](const std::string& draft) {
    return WriteModelFiles(spec, models, node_column, draft);
  });
}

}  // namespace netfed
