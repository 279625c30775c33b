#include "client/results/job_folder.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "client/terminal/terminal.h"
#include "common/io/dataset/fingerprint.h"
#include "common/io/graph/edge_list.h"
#include "common/io/messages/yaml_writer.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"
#include "common/spec/formula_keys.h"
#include "common/spec/job_file.h"

namespace netfed {
namespace {

constexpr char kFirstLine[] = "# Written by `netfed fit`. To repeat its result:\n";
constexpr char kMadeGraph[] = "neighbours.csv";

std::string SealOf(std::string_view text) {
  return fmt::format(
      "# While this checksum holds, another job's results may replace the file: {}\n",
      KeyedDigest("", text).substr(0, 8));
}

bool IsUnedited(std::string_view text) {
  const size_t body = text.size() - std::min(text.size(), SealOf("").size());
  return text.substr(body) == SealOf(text.substr(0, body));
}

}  // namespace

absl::Status ValidateJobFolder(const std::string& folder) {
  const absl::StatusOr<std::string> text = ReadFile(folder + "/job.yaml");
  if (!text.ok() || text->starts_with(kFirstLine)) return absl::OkStatus();
  return BadInput(
      "--out: {}/job.yaml is not from `netfed fit`, and would be replaced; name another folder",
      folder);
}

std::vector<std::string> EarlierJobFiles(const std::string& folder, const v1::JobSpec& spec,
                                         std::span<const std::string> inputs, bool brings_job) {
  const auto is_input = [&](const std::string& path) {
    return std::ranges::any_of(inputs, [&](const std::string& input) {
      std::error_code ignored;
      return std::filesystem::equivalent(input, path, ignored);
    });
  };
  const std::string path = folder + "/job.yaml";
  const std::string text = ReadFile(path).value_or("");
  if (!text.starts_with(kFirstLine) || is_input(path)) return {};
  const v1::JobSpec earlier = ReadJobFile(path, {}).value_or(v1::JobSpec());
  // `results` has no input, and may fetch a job that was submitted from this very file.
  if (inputs.empty() && earlier.name() == spec.name() && earlier.label() == spec.label() &&
      earlier.dataset() == spec.dataset())
    return {};
  if (!IsUnedited(text)) {
    // `fit` replaces it in any case.
    if (!brings_job)
      Warn(fmt::format("{} may have been edited, so it stays, but these results are not its own",
                       path));
    return {};
  }
  const std::filesystem::path graph = std::filesystem::path(folder) / kMadeGraph;
  if (std::error_code ignored;
      is_input(graph) || !std::filesystem::equivalent(earlier.graph(), graph, ignored))
    return {"job.yaml"};
  return {"job.yaml", kMadeGraph};
}

absl::Status WriteJob(v1::JobSpec keys, const Graph* made_graph, const Dataset* data,
                      const std::string& folder, const std::string& draft) {
  if (made_graph != nullptr) {
    RETURN_IF_ERROR(WriteEdgeList(*made_graph, draft + "/" + kMadeGraph));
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
  if (data != nullptr && !data->encoding.empty())
    command += " --encoding " + Quoted(data->encoding);
  const std::string text =
      fmt::format("{}#   {}\n{}", kFirstLine, command, ToYaml(AsWritten(keys)));
  return WriteFile(draft + "/job.yaml", text + SealOf(text));
}

}  // namespace netfed
