#include "common/results/models_file.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>

#include "common/io/messages/json.h"
#include "common/io/table/text/csv_writer.h"
#include "common/io/table/text/record_reader.h"
#include "common/protocol/protocol.h"
#include "common/results/table_files.h"
#include "common/spec/spec.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

namespace {

// No prediction needs the rest, and an earlier release would stumble over most of it.
void KeepWhatPredicts(v1::SharedEffects& shared) {
  shared.clear_covariance();
  shared.clear_tests();
  shared.clear_uncertainty();
  if (shared.has_boosted()) shared.mutable_boosted()->clear_branches();
  shared.clear_correlations();
  for (v1::Curve& curve : *shared.mutable_curves()) {
    curve.clear_points();
    curve.clear_has_trend();
  }
  for (v1::Effect& effect : *shared.mutable_effects()) {
    effect.clear_common_estimate();
    effect.clear_common_lower();
    effect.clear_common_upper();
  }
}

}  // namespace

absl::Status WriteModels(const v1::Models& models, const std::string& path) {
  return WriteByNode(models, models.parameters(), models.values(), path);
}

absl::Status WriteByNode(const v1::Models& models,
                         const google::protobuf::RepeatedPtrField<std::string>& columns,
                         const google::protobuf::RepeatedField<double>& numbers,
                         const std::string& path) {
  const int64_t width = columns.size();
  std::vector<std::pair<std::string_view, const double*>> rows;
  rows.reserve(models.nodes_size() + models.untrained_nodes_size());
  for (int i = 0; i < models.nodes_size(); ++i) {
    rows.emplace_back(models.nodes(i), numbers.data() + i * width);
  }
  for (const std::string& node : models.untrained_nodes()) rows.emplace_back(node, nullptr);
  std::ranges::sort(rows);

  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("node");
  for (const std::string& column : columns) csv.Text(column);
  csv.EndRow();
  for (const auto& [node, values] : rows) {
    csv.Text(node);
    for (int64_t j = 0; j < width; ++j)
      values == nullptr || std::isnan(values[j]) ? csv.Empty() : csv.Number(values[j]);
    csv.EndRow();
  }
  return csv.Commit(/*durable=*/true);
}

absl::StatusOr<v1::Models> ReadModels(const std::string& path, bool may_have_gaps) {
  // The header has a long name for each of up to half a million parameters.
  ASSIGN_OR_RETURN(RecordReader records,
                   RecordReader::Open(path, {.shown_as = path, .most_mebibytes = 1024}));
  v1::Models models;
  for (bool is_header = true;; is_header = false) {
    ASSIGN_OR_RETURN(const bool found, records.Next());
    if (!found) return models;
    const std::span<const std::string_view> cells = std::span(records.record().cells).subspan(1);
    const std::string name = NameInCell(records.record().cells[0]);
    if (is_header) {
      for (const std::string_view cell : cells) models.add_parameters(NameInCell(cell));
    } else if (std::ranges::all_of(cells, &std::string_view::empty)) {
      models.add_untrained_nodes(name);
    } else {
      models.add_nodes(name);
      for (const std::string_view cell : cells) {
        if (const std::optional<double> value = ParsePlainNumber(cell)) models.add_values(*value);
        if (may_have_gaps && cell.empty())
          models.add_values(std::numeric_limits<double>::quiet_NaN());
      }
      if (std::ssize(cells) != models.parameters_size() ||
          models.values_size() != std::ssize(cells) * models.nodes_size()) {
        return BadInput("{}: this is not a model as netfed wrote it; fetch the results again",
                        records.Where());
      }
    }
  }
}

absl::Status WritePredictor(const v1::JobSpec& spec, const v1::Models& models,
                            const std::string& node_column, const std::string& path) {
  v1::Predictor predictor;
  predictor.set_version(static_cast<int32_t>(PredictorVersionOf(spec)));
  KeepKeysOfPredictor(*predictor.mutable_job() = spec);
  if (node_column != "node") predictor.set_node_column(node_column);
  *predictor.mutable_centres() = models.centres();
  *predictor.mutable_baseline() = AllTablesOf(models).baseline();
  if (models.has_shared()) *predictor.mutable_shared() = models.shared();
  if (models.has_shared()) KeepWhatPredicts(*predictor.mutable_shared());
  ASSIGN_OR_RETURN(const std::string json, ToProtoJson(predictor));
  return WriteFile(path, json, /*durable=*/true);
}

absl::StatusOr<v1::Predictor> ReadPredictor(const std::string& path) {
  ASSIGN_OR_RETURN(const std::string json, ReadFile(path));
  v1::Predictor predictor;
  if (!google::protobuf::util::JsonStringToMessage(json, &predictor).ok() ||
      predictor.version() < 1 || predictor.version() > kPredictorVersion) {
    return BadInput("{} is damaged, or from a later version of netfed; fetch the results again",
                    path);
  }
  RETURN_IF_ERROR(At(path, CompleteSpec(*predictor.mutable_job())));
  return predictor;
}

}  // namespace netfed
