#include "common/results/effects_file.h"

#include "common/io/table/text/csv_writer.h"
#include "common/results/models_file.h"

namespace netfed {
namespace {

constexpr char kEffectsFile[] = "effects.csv";
constexpr char kErrorsFile[] = "errors.csv";
constexpr char kCurvesFile[] = "curves.csv";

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

}  // namespace

absl::Status WriteEffects(const v1::Models& models, const std::string& folder) {
  if (!models.has_shared()) return absl::OkStatus();
  if (models.errors_size() != models.values_size())
    return Fault("the models' errors do not fit the models");
  RETURN_IF_ERROR(WriteEffectRows(models.shared(), folder + "/" + kEffectsFile));
  RETURN_IF_ERROR(WriteByNode(models, models.errors(), folder + "/" + kErrorsFile));
  if (models.shared().curves().empty()) return absl::OkStatus();
  return WriteCurves(models.shared(), folder + "/" + kCurvesFile);
}

std::vector<std::string> EffectsFiles() { return {kEffectsFile, kErrorsFile, kCurvesFile}; }

}  // namespace netfed
