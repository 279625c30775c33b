#include "tests/support/testing.h"

#include <filesystem>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/job/job_file.h"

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

v1::JobSpec SpecOf(const std::string& yaml) {
  const TempFolder folder;
  const std::string label =
      yaml.find("gaussian_graphical") == std::string::npos ? "label: y\n" : "";
  return Must(ReadJobFile(folder.Write("job.yaml", "graph: edges.csv\n" + label + yaml), {}));
}

}  // namespace netfed
