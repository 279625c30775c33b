#include "common/results/models_file.h"
#include "common/spec/job_file.h"
#include "tests/fuzz/input.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string path = netfed::AsFile(data, size);
  const std::string text(reinterpret_cast<const char*>(data), size);
  netfed::ReadJobFile(path, std::vector{text.substr(text.rfind('#') + 1)}).IgnoreError();
  netfed::ReadModels(path).IgnoreError();
  return 0;
}
