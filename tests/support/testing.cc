#include "tests/support/testing.h"

#include <filesystem>

#include "common/platform/base/text.h"
#include "common/platform/system/file.h"
#include "common/spec/job_file.h"
#include "common/spec/spec.h"

namespace netfed {

TempFolder::TempFolder() : path_(ScratchFolder() + "/netfed-test-" + RandomHex(12)) {
  Must(MakeFolder(path_));
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempFolder::Write(const std::string& name, std::string_view bytes) const {
  const std::string path = path_ + "/" + name;
  Must(WriteFile(path, bytes));
  return path;
}

std::vector<std::string> LossesOfOneScore() {
  std::vector<std::string> names;
  for (int value = 1; value <= v1::Loss_MAX; ++value) {
    v1::JobSpec spec;
    spec.set_loss(static_cast<v1::Loss>(value));
    if (std::dynamic_pointer_cast<const ScalarFamily>(FamilyOf(spec)) != nullptr)
      names.push_back(ShortName(spec.loss()));
  }
  return names;
}

std::vector<std::string> JobsWithMoreColumns() {
  std::vector<std::string> jobs = {"loss: cox\nevent: e",
                                   "loss: cox\nevent: e\nweights: w\noffset: o",
                                   "loss: logistic\ntrials: n", "loss: poisson\nexposure: t"};
  for (const std::string& loss : LossesOfOneScore())
    jobs.push_back("weights: w\noffset: o\nloss: " + loss);
  return jobs;
}

std::vector<std::string> Penalties() {
  std::vector<std::string> names;
  for (int value = 1; value <= v1::Penalty_MAX; ++value)
    names.push_back(ShortName(static_cast<v1::Penalty>(value)));
  return names;
}

v1::JobSpec SpecOf(const std::string& yaml) {
  const TempFolder folder;
  if (yaml.starts_with("table") || yaml.starts_with("survival"))
    return Must(ReadJobFile(folder.Write("job.yaml", yaml), {}));
  const bool needs_label = yaml.find("gaussian_graphical") == std::string::npos &&
                           !yaml.starts_with("formula") && !yaml.starts_with("model: own");
  const std::string label = needs_label ? "label: y\n" : "";
  return Must(ReadJobFile(folder.Write("job.yaml", "graph: edges.csv\n" + label + yaml), {}));
}

ModelMatrix MatrixFor(const std::string& label, const std::vector<std::string>& features) {
  v1::JobSpec spec;
  spec.set_label(label);
  spec.mutable_features()->Assign(features.begin(), features.end());
  return PlanOf(spec).matrix;
}

}  // namespace netfed
