#include "common/spec/job_file.h"

#include <filesystem>

#include "common/io/messages/yaml_reader.h"
#include "common/platform/base/text.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"
#include "common/spec/study_keys.h"

namespace netfed {

absl::StatusOr<v1::JobSpec> ReadJobFile(const std::string& path,
                                        std::span<const std::string> overrides) {
  v1::JobSpec spec;
  YamlReader reader(path, spec);
  RETURN_IF_ERROR(reader.ReadFile(
      "a job file is one YAML mapping, with lines such as `graph: edges.csv` and `label: y`"));
  for (const std::string& setting : overrides) RETURN_IF_ERROR(reader.Override(setting));
  RETURN_IF_ERROR(reader.Locate(RefuseKeysBesideTabulation(spec)));
  RETURN_IF_ERROR(reader.Locate(RefuseKeysBesideFormula(spec)));
  const std::filesystem::path file(path);
  if (spec.name().empty()) spec.set_name(ToUtf8(file.stem().string()));
  const bool has_graph = !spec.graph().empty();
  if (has_graph) spec.set_graph((file.parent_path() / spec.graph()).string());
  RETURN_IF_ERROR(reader.Locate(SuitToGraph(spec, has_graph)));
  RETURN_IF_ERROR(reader.Locate(CompleteSpec(spec)));
  return spec;
}

}  // namespace netfed
