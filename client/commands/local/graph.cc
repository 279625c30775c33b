#include <algorithm>
#include <nlohmann/json.hpp>

#include "client/commands/commands.h"
#include "client/input/job_input.h"
#include "client/input/places.h"
#include "client/local/shards.h"
#include "client/terminal/terminal.h"
#include "common/io/flags/table_flags.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr int64_t kMostCompleteNodes = 20000;

struct GraphFlags {
  std::string path;
  TableFlags tables;
  int64_t k = 5;
  PlaceColumns columns;
  bool weights = false;

  GraphFileFlags graph_file;
  TextFlags text;
  bool json = false;
};

absl::StatusOr<ExitCode> Print(const Graph& graph) {
  RETURN_IF_ERROR(WriteEdgeList(graph, CsvWriter(OutputFile::Stdout())));
  return kExitDone;
}

absl::StatusOr<ExitCode> Knn(const GraphFlags& flags) {
  ASSIGN_OR_RETURN(const Places places,
                   ReadPlaces(flags.tables.DatasetAt(flags.path), flags.columns));
  const Graph graph = NearestGraph(places, flags.k, flags.weights);
  Tell(DescribeNearestGraph(places, graph) +
       (!places.is_on_globe && places.columns.size() > 1
            ? "; for degrees on the globe, give --lat and --lon"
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
                   LoadGraph(flags.path, flags.graph_file.Options(flags.text.ForGraph())));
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
  knn.Option("--column", flags->columns.names, "NAME",
             "A coordinate's column. Default: all columns")
      .OneEachTime();
  knn.Option("--lat", flags->columns.latitude, "NAME",
             "The column of latitudes, if its name does not say so");
  knn.Option("--lon", flags->columns.longitude, "NAME", "The column of longitudes");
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
  flags->text.AddTo(info);
  info.OnRun([flags] { return Info(*flags); });
}

}  // namespace netfed
