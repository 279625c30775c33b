#include "client/fit/job_folder.h"

#include <fmt/format.h>

#include <filesystem>

#include "common/base/file.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/graph/formats/edge_list.h"
#include "common/job/yaml_writer.h"

namespace netfed {
namespace {

constexpr char kFirstLine[] = "# Written by `netfed fit`. To repeat its result:\n";
constexpr char kMadeGraph[] = "neighbours.csv";

}  // namespace

absl::Status ValidateJobFolder(const std::string& folder) {
  const absl::StatusOr<std::string> text = ReadFile(folder + "/job.yaml");
  if (!text.ok() || text->starts_with(kFirstLine)) return absl::OkStatus();
  return BadInput(
      "--out: {}/job.yaml is not from `netfed fit`, and would be replaced; name another folder",
      folder);
}

absl::Status WriteJob(v1::JobSpec keys, const Graph* made_graph, const Dataset* data,
                      const std::string& folder) {
  if (made_graph != nullptr) {
    RETURN_IF_ERROR(WriteEdgeList(*made_graph, folder + "/" + kMadeGraph));
    keys.set_graph(kMadeGraph);
  } else if (std::error_code ignored; !keys.graph().empty()) {
    keys.set_graph(std::filesystem::proximate(keys.graph(), folder, ignored).string());
  }
  const std::string job = Quoted(folder + "/job.yaml");
  std::string command = data == nullptr
                            ? fmt::format("netfed submit {} --wait", job)
                            : fmt::format("netfed run {} --data {}", job, Quoted(data->path));
  if (data != nullptr && data->node_column != Dataset().node_column)
    command += " --node-column " + Quoted(data->node_column);
  return WriteFile(folder + "/job.yaml",
                   fmt::format("{}#   {}\n{}", kFirstLine, command, ToYaml(keys)));
}

}  // namespace netfed
