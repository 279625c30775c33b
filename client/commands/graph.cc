#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "client/commands/commands.h"
#include "client/commands/job_input.h"
#include "client/local/shards.h"
#include "client/view/terminal.h"
#include "common/base/text.h"
#include "common/cli/shared_flags.h"
#include "common/graph/globe.h"
#include "common/graph/nearest.h"

namespace netfed {
namespace {

constexpr int64_t kMostCompleteNodes = 20000;

struct GraphFlags {
  std::string path;
  TableFlags tables;
  int64_t k = 5;
  std::vector<std::string> columns;
  bool weights = false;
  std::string latitude;
  std::string longitude;
  GraphFileFlags graph_file;
  DecimalFlag decimal;
  bool json = false;
};

// Each node's one place.
class Places final : public ExampleSink {
 public:
  bool Wants(const std::string& node) override {
    node_ = node;
    return true;
  }
  absl::Status Add(std::span<const double> values) override {
    const std::vector<double> place(values.begin(), values.end() - 1);
    if (by_node.try_emplace(node_, place).first->second == place) return absl::OkStatus();
    return BadInput("node {} has two places; keep one, or name the coordinates with --column",
                    Quoted(node_));
  }

  std::map<std::string, std::vector<double>> by_node;

 private:
  std::string node_;
};

absl::StatusOr<ExitCode> Print(const Graph& graph) {
  RETURN_IF_ERROR(WriteEdgeList(graph, CsvWriter(OutputFile::Stdout())));
  return kExitDone;
}

absl::StatusOr<ExitCode> Knn(const GraphFlags& flags) {
  const Dataset dataset = flags.tables.DatasetAt(flags.path);
  ASSIGN_OR_RETURN(const std::vector<std::string> columns,
                   flags.columns.empty() ? AllColumns(dataset) : flags.columns);
  if (flags.latitude.empty() != flags.longitude.empty())
    return BadInput("--lat and --lon go together; give both, or neither");
  const std::vector<std::string> globe =
      flags.latitude.empty() ? GlobeColumns(columns) : std::vector{flags.latitude, flags.longitude};
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, {}));
  for (const std::string& warning : contents.warnings) Warn(warning);
  Places places;
  const absl::Status read =
      ReadExamples(dataset, {.features = globe.empty() ? columns : globe, .missing_is_error = true},
                   places)
          .status();
  if (!read.ok()) {
    const std::string cause = PublicMessage(read).substr(0, PublicMessage(read).rfind(';'));
    return Reworded(read,
                    cause + "; give each node one place, and name its coordinates with --column");
  }
  if (columns.empty() || places.by_node.empty())
    return BadInput("{} has no nodes with coordinates", flags.path);

  Graph graph;
  std::vector<double> points;
  for (auto& [node, place] : places.by_node) {
    if (!globe.empty()) {
      if (std::abs(place[0]) > 90 || std::abs(place[1]) > 360)
        return BadInput("node {} is not on the globe; give degrees, latitude first", Quoted(node));
      // The nearest along a chord is also the nearest along a great circle.
      const double latitude = place[0] * std::numbers::pi / 180;
      const double longitude = place[1] * std::numbers::pi / 180;
      place = {std::cos(latitude) * std::cos(longitude), std::cos(latitude) * std::sin(longitude),
               std::sin(latitude)};
    }
    graph.nodes.push_back(node);
    points.insert(points.end(), place.begin(), place.end());
  }
  graph.edges = NearestNeighbours(points, points.size() / graph.nodes.size(), flags.k);
  double mean = 0;
  for (Edge& edge : graph.edges) {
    if (!globe.empty()) edge.weight = 2 * std::asin(std::min(edge.weight / 2, 1.0));
    mean += edge.weight / static_cast<double>(graph.edges.size());
  }
  for (Edge& edge : graph.edges)
    edge.weight = flags.weights && mean > 0 ? 1 / (1 + edge.weight / mean) : 1;
  Tell(fmt::format(
      "{} between {}, by {} distance in {}{}", Count(std::ssize(graph.edges), "edge"),
      Count(std::ssize(graph.nodes), "node"), globe.empty() ? "Euclidean" : "great-circle",
      QuotedList(globe.empty() ? columns : globe),
      globe.empty() && columns.size() > 1 ? "; for degrees on the globe, give --lat and --lon"
                                          : ""));
  return Print(graph);
}

absl::StatusOr<ExitCode> Complete(const GraphFlags& flags) {
  ASSIGN_OR_RETURN(const Contents contents, Inspect(flags.tables.DatasetAt(flags.path), {}));
  for (const std::string& warning : contents.warnings) Warn(warning);
  const std::vector<std::string>& nodes = contents.nodes;
  if (nodes.empty() || std::ssize(nodes) > kMostCompleteNodes) {
    return BadInput("{} has {}; a complete graph takes 1 to {}, so use `graph knn`", flags.path,
                    Count(std::ssize(nodes), "node"), kMostCompleteNodes);
  }
  return Print(CompleteGraph(nodes));
}

absl::StatusOr<ExitCode> Info(const GraphFlags& flags) {
  ASSIGN_OR_RETURN(const Graph graph,
                   LoadGraph(flags.path, flags.graph_file.Options(flags.decimal.mark())));
  const Adjacency adjacency(graph.nodes.size(), graph.edges);
  std::vector<size_t> degrees;
  for (uint32_t node = 0; node < graph.nodes.size(); ++node)
    degrees.push_back(adjacency.Of(node).size());
  std::ranges::sort(degrees);
  const nlohmann::ordered_json facts = {
      {"nodes", graph.nodes.size()},
      {"edges", graph.edges.size()},
      {"components", 1 + std::ranges::max(Components(graph.nodes.size(), graph.edges))},
      {"nodes_isolated", std::ranges::count(degrees, 0)},
      {"min_degree", degrees.front()},
      {"median_degree", degrees[degrees.size() / 2]},
      {"max_degree", degrees.back()}};
  std::vector<std::vector<std::string>> rows;
  for (const auto& fact : facts.items()) rows.push_back({fact.key(), fact.value().dump()});
  PrintLine(stdout, flags.json ? facts.dump(2) : Tabulate(rows));
  return kExitDone;
}

}  // namespace

void DefineGraph(Command& program) {
  const auto flags = std::make_shared<GraphFlags>();
  Command graph = program.Subcommand("graph", "Make a graph, or describe one");

  Command knn =
      graph.Subcommand("knn", "Print the edges that join each node to its nearest others");
  knn.Option("COORDS", flags->path, "",
             "A table with a node column, and lat and lon or other coordinates")
      .Required();
  knn.Option("--k", flags->k, "K", "How many neighbours each node chooses").Between(1, 10000);
  knn.Option("--column", flags->columns, "NAME", "A coordinate's column (default: all)")
      .OneEachTime();
  knn.Option("--lat", flags->latitude, "NAME",
             "The column of latitudes, if its name does not say so");
  knn.Option("--lon", flags->longitude, "NAME", "The column of longitudes");
  knn.Switch("--weights", flags->weights,
             "Weigh an edge by 1 / (1 + its length over the mean length)");
  flags->tables.AddTo(knn);
  knn.OnRun([flags] { return Knn(*flags); });

  Command complete =
      graph.Subcommand("complete", "Print the edges that join every node to every other");
  complete.Option("NODES", flags->path, "", "A table with a node column, or a folder of <node>.csv")
      .Required();
  flags->tables.AddTo(complete);
  complete.OnRun([flags] { return Complete(*flags); });

  Command info = graph.Subcommand("info", "Count a graph's nodes, edges, components and degrees");
  info.Option("GRAPH", flags->path, "",
              "An edge list, an adjacency list or a matrix, or GraphML, GML, GAL or GWT")
      .Required();
  flags->graph_file.AddTo(info);
  info.Switch("--json", flags->json, "Print JSON");
  flags->decimal.AddTo(info);
  info.OnRun([flags] { return Info(*flags); });
}

}  // namespace netfed
