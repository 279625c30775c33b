// The files of a results folder, which null bytes keep apart, are read and applied to a row.

#include <absl/strings/str_split.h>

#include <filesystem>

#include "client/results/fitted_models.h"
#include "tests/fuzz/input.h"

namespace netfed {
namespace {

void Apply(FittedModels& models, const std::string& node) {
  const NodeModel model = models.ModelOf(node);
  if (model.weights.empty()) return;
  const std::vector<double> inputs(models.plan().inputs(), 1);
  models.Predict(model, inputs, 0);
  models.IsAtCeiling(model, inputs);
  models.finished().FindFarInput(model.place, inputs);
  models.RisksOf(node, 0, 0);
  if (models.finished().uncertainty()) models.IntervalOf(model, inputs, 0);
}

}  // namespace
}  // namespace netfed

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  constexpr std::array kFiles = {"predictor.json", "models.csv", "own_curves.csv",
                                 "trees.csv",      "limits.csv", "uncertainty.json"};
  const std::string folder = fmt::format("{}/netfed-fuzz-{}", netfed::ScratchFolder(), getpid());
  std::filesystem::remove_all(folder);
  std::filesystem::create_directory(folder);
  const std::vector<std::string> texts =
      absl::StrSplit(std::string(reinterpret_cast<const char*>(data), size), '\0');
  for (size_t i = 0; i < std::min(texts.size(), kFiles.size()); ++i) {
    if (!texts[i].empty() && !netfed::WriteFile(folder + "/" + kFiles.at(i), texts[i]).ok())
      std::abort();
  }
  const auto models = netfed::FittedModels::Read(folder);
  if (!models.ok()) return 0;
  for (const std::string& node : (*models)->nodes()) netfed::Apply(**models, node);
  netfed::Apply(**models, "a node that the job never saw");
  return 0;
}
