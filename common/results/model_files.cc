#include "common/results/model_files.h"

#include "common/platform/base/status.h"
#include "common/platform/system/file.h"
#include "common/platform/system/staged_folder.h"
#include "common/results/effects_file.h"
#include "common/results/models_file.h"
#include "common/results/node_scores_file.h"

namespace netfed {

absl::Status WriteModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                             const std::string& node_column, const std::string& folder) {
  RETURN_IF_ERROR(WritePredictor(spec, models, node_column, folder + "/predictor.json"));
  RETURN_IF_ERROR(WriteEffects(models, folder));
  RETURN_IF_ERROR(WriteNodeScores(models, folder));
  return WriteModels(models, folder + "/models.csv");
}

std::vector<std::string> EarlierModelFiles(const std::string& folder) {
  if (!Exists(folder + "/predictor.json")) return {};
  std::vector<std::string> names = EffectsFiles();
  names.emplace_back(kNodeScoresFile);
  return names;
}

absl::Status ReplaceModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                               const std::string& node_column, const std::string& folder) {
  return ReplaceFiles(folder, EarlierModelFiles(folder), [&](const std::string& draft) {
    return WriteModelFiles(spec, models, node_column, draft);
  });
}

}  // namespace netfed
