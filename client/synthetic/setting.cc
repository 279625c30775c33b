#include "client/synthetic/setting.h"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "common/io/graph/edge_list.h"
#include "common/io/table/text/csv_writer.h"

namespace netfed {
namespace {

constexpr char kJobHeading[] = "# Synthetic data, made by `netfed generate`.\n";

absl::StatusOr<CsvWriter> BeginTable(std::span<const std::string> columns,
                                     const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("node");
  for (const std::string& column : columns) csv.Text(column);
  return csv;
}

absl::Status WriteRows(const Setting& setting, const Setting::DrawRows& draw,
                       const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, BeginTable(FeatureNames(setting.features), path));
  for (const std::string& column : setting.other_columns) csv.Text(column);
  (setting.has_label ? csv.Text(setting.label) : csv).EndRow();
  draw([&](uint32_t node, std::span<const double> x, double y) {
    csv.Text(setting.graph.nodes[node]);
    for (const double value : x) csv.Number(value);
    (setting.has_label ? csv.Number(y) : csv).EndRow();
  });
  return csv.Commit();
}

absl::Status WriteTruth(const Setting& setting, const std::string& path) {
  const std::vector<std::string> names =
      setting.parameters.empty() ? FeatureNames(setting.features) : setting.parameters;
  ASSIGN_OR_RETURN(CsvWriter csv, BeginTable(names, path));
  csv.EndRow();
  const double* weight = setting.truth.data();
  for (const std::string& node : setting.graph.nodes) {
    csv.Text(node);
    for (size_t j = 0; j < names.size(); ++j) csv.Number(*weight++);
    csv.EndRow();
  }
  return csv.Commit();
}

// The files have the names that people give to their real ones.
absl::Status CheckNothingIsLost(const std::string& folder) {
  if (ReadFile(folder + "/job.yaml").value_or("").starts_with(kJobHeading)) return absl::OkStatus();
  for (const char* name : {"job.yaml", "edges.csv", "truth.csv", "train.csv", "test.csv"}) {
    if (std::error_code ignored; std::filesystem::exists(folder + "/" + name, ignored)) {
      return BadInput("--out: {}/{} would be replaced, and was not generated; name another folder",
                      folder, name);
    }
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<std::string> FeatureNames(size_t count) {
  std::vector<std::string> names;
  for (size_t j = 1; j <= count; ++j) names.push_back(fmt::format("x{}", j));
  return names;
}

std::vector<std::string> NumberedNodes(int64_t count) {
  const size_t digits = std::to_string(count).size();
  std::vector<std::string> nodes;
  nodes.reserve(count);
  for (int64_t i = 1; i <= count; ++i) nodes.push_back(fmt::format("n{:0{}}", i, digits));
  return nodes;
}

Graph SensorNetwork(int64_t nodes, Random& random) {
  constexpr double kReach = 0.8;
  const double side = std::sqrt(static_cast<double>(nodes) / 3.2);
  Graph graph{.nodes = NumberedNodes(nodes)};
  std::vector<std::pair<double, double>> places;
  while (std::ssize(places) < nodes) {
    const double x = random.Uniform(0, side);
    const double y = random.Uniform(0, side);
    const size_t edges = graph.edges.size();
    for (uint32_t other = 0; other < places.size(); ++other) {
      if (std::hypot(x - places[other].first, y - places[other].second) > kReach) continue;
      graph.edges.push_back({other, static_cast<uint32_t>(places.size())});
    }
    if (places.empty() || graph.edges.size() > edges) places.emplace_back(x, y);
  }
  std::ranges::sort(graph.edges, {},
                    [](const Edge& edge) { return std::pair(edge.head, edge.tail); });
  return graph;
}

absl::Status WriteSetting(const Setting& setting, const std::string& folder) {
  RETURN_IF_ERROR(CheckNothingIsLost(folder));
  RETURN_IF_ERROR(MakeFolder(folder));
  RETURN_IF_ERROR(WriteFile(
      folder + "/job.yaml",
      fmt::format("{}{}{}{}", kJobHeading, setting.has_graph ? "graph: edges.csv\n" : "",
                  setting.has_label ? "label: " + setting.label + "\n" : "", setting.job)));
  std::error_code ignored;
  std::filesystem::remove(folder + "/edges.csv", ignored);
  if (setting.has_graph) RETURN_IF_ERROR(WriteEdgeList(setting.graph, folder + "/edges.csv"));
  RETURN_IF_ERROR(WriteTruth(setting, folder + "/truth.csv"));
  RETURN_IF_ERROR(WriteRows(setting, setting.train, folder + "/train.csv"));
  if (setting.test) return WriteRows(setting, setting.test, folder + "/test.csv");
  std::filesystem::remove(folder + "/test.csv", ignored);
  return absl::OkStatus();
}

}  // namespace netfed
