// The readers of YAML.

#include "common/io/table/database/source.h"
#include "common/spec/job_file.h"
#include "common/spec/plan_file.h"
#include "server/site/policy/policy.h"
#include "tests/fuzz/input.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string path = netfed::AsFile(data, size);
  const std::string text(reinterpret_cast<const char*>(data), size);
  const std::vector overrides = {text.substr(text.rfind('#') + 1)};
  netfed::ReadJobFile(path, overrides).IgnoreError();
  if (const auto plan = netfed::StudyPlan::Read(path, overrides); plan.ok()) plan->ToYaml();
  netfed::Policy::Read(path).IgnoreError();
  netfed::DatabaseSource::Read(path, path).IgnoreError();
  return 0;
}
