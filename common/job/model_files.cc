#include "common/job/model_files.h"

#include <filesystem>

#include "common/base/file.h"
#include "common/base/status.h"
#include "common/job/effects_file.h"
#include "common/job/models_file.h"
#include "common/job/node_scores_file.h"

namespace netfed {

absl::Status WriteModelFiles(const v1::JobSpec& spec, const v1::Models& models,
                             const std::string& node_column, const std::string& folder) {
  RETURN_IF_ERROR(MakeFolder(folder));
  if (std::error_code ignored; std::filesystem::exists(folder + "/predictor.json", ignored)) {
    std::filesystem::remove(std::filesystem::path(folder) / kNodeScoresFile, ignored);
    for (const std::string& name : EffectsFiles())
      std::filesystem::remove(std::filesystem::path(folder) / name, ignored);
  }
  RETURN_IF_ERROR(WritePredictor(spec, models, node_column, folder + "/predictor.json"));
  RETURN_IF_ERROR(WriteEffects(models, folder));
  RETURN_IF_ERROR(WriteNodeScores(models, folder));
  return WriteModels(models, folder + "/models.csv");
}

}  // namespace netfed
