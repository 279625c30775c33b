#include "common/results/model_files.h"

#include <algorithm>

#include "common/io/table/text/csv_writer.h"
#include "common/method/methods.h"
#include "common/platform/base/status.h"
#include "common/platform/system/file.h"
#include "common/platform/system/staged_folder.h"
#include "common/results/models_file.h"
#include "common/results/prediction_files.h"
#include "common/results/table_files.h"

namespace netfed {
namespace {

constexpr char kEffectsFile[] = "effects.csv";
constexpr char kErrorsFile[] = "errors.csv";
constexpr char kCurvesFile[] = "curves.csv";
constexpr char kNodeScoresFile[] = "nodes.csv";
constexpr char kCovarianceFile[] = "vcov.csv";
constexpr char kCorrelationsFile[] = "correlations.csv";

}  // namespace

absl::Status WriteEffectRows(const v1::SharedEffects& shared, const std::string& folder) {
  const std::string path = folder + "/" + kEffectsFile;
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  for (const char* name : {"term", "estimate", "std_error", "lower", "upper", "p_value", "spread"})
    csv.Text(name);
  const bool has_common = std::ranges::any_of(shared.effects(), &v1::Effect::has_common_estimate);
  if (has_common) csv.Text("common_estimate").Text("common_lower").Text("common_upper");
  csv.EndRow();
  for (const v1::Effect& effect : shared.effects()) {
    csv.Text(effect.term());
    for (const double value : {effect.estimate(), effect.std_error(), effect.lower(),
                               effect.upper(), effect.p_value(), effect.spread()})
      csv.Number(value);
    for (const double value :
         {effect.common_estimate(), effect.common_lower(), effect.common_upper()}) {
      if (has_common) csv.Number(value);
    }
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

namespace {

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

absl::Status WriteCovariance(const v1::SharedEffects& shared, const std::string& path) {
  const int size = shared.effects_size();
  if (shared.covariance_size() != int64_t{size} * (size + 1) / 2)
    return Fault("the effects' covariance does not fit the effects");
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("term");
  for (const v1::Effect& effect : shared.effects()) csv.Text(effect.term());
  csv.EndRow();
  for (int i = 0; i < size; ++i) {
    csv.Text(shared.effects(i).term());
    for (int j = 0; j < size; ++j)
      csv.Number(shared.covariance(std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j)));
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

absl::Status WriteCorrelations(const v1::SharedEffects& shared, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("term").Text("other_term").Text("correlation").EndRow();
  for (const v1::Correlation& pair : shared.correlations()) {
    csv.Text(pair.term()).Text(pair.other_term()).Number(pair.correlation());
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

// Writes the files of the shared effects in a results folder, as far as the models have them.
absl::Status WriteEffects(const v1::Models& models, const std::string& folder) {
  if (!models.has_shared()) return absl::OkStatus();
  if (models.errors_size() != models.values_size())
    return Fault("the models' errors do not fit the models");
  RETURN_IF_ERROR(WriteEffectRows(models.shared(), folder));
  RETURN_IF_ERROR(
      WriteByNode(models, models.parameters(), models.errors(), folder + "/" + kErrorsFile));
  if (!models.shared().covariance().empty())
    RETURN_IF_ERROR(WriteCovariance(models.shared(), folder + "/" + kCovarianceFile));
  if (!models.shared().correlations().empty())
    RETURN_IF_ERROR(WriteCorrelations(models.shared(), folder + "/" + kCorrelationsFile));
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
                             const GiveFiles& files, const std::string& node_column,
                             const std::string& folder) {
  RETURN_IF_ERROR(WriteTables(models, folder));
  const MethodTraits traits = MethodOf(spec).TraitsOf(spec);
  if (!traits.learns_models) return absl::OkStatus();
  RETURN_IF_ERROR(WritePredictor(spec, models, node_column, folder + "/predictor.json"));
  RETURN_IF_ERROR(WriteNodeScores(models, folder));
  if (traits.has_program) return WriteWeightFiles(models, files, folder);
  RETURN_IF_ERROR(WriteEffects(models, folder));
  RETURN_IF_ERROR(WritePredictionFiles(models, folder));
  return WriteModels(models, folder + "/models.csv");
}

std::vector<std::string> EarlierModelFiles(const std::string& folder) {
  if (!Exists(folder + "/predictor.json") && !Exists(folder + "/summary.json")) return {};
  std::vector<std::string> names = NamesOfTableFiles();
  std::ranges::move(NamesOfPredictionFiles(), std::back_inserter(names));
  std::ranges::move(EarlierWeightFiles(folder), std::back_inserter(names));
  names.insert(names.end(), {"models.csv", "predictor.json", kEffectsFile, kErrorsFile, kCurvesFile,
                             kNodeScoresFile, kCovarianceFile, kCorrelationsFile});
  return names;
}

absl::Status ReplaceModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                               const GiveFiles& files, const std::string& node_column,
                               const std::string& folder) {
  return ReplaceFiles(folder, EarlierModelFiles(folder), [&](const std::string& draft) {
    return WriteModelFiles(spec, models, files, node_column, draft);
  });
}

}  // namespace netfed
