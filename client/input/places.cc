#include "client/input/places.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numbers>

#include "client/terminal/terminal.h"
#include "common/design/reading/dataset_reader.h"
#include "common/graph/globe.h"
#include "common/graph/nearest.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Takes each node's one place.
class PlaceSink final : public ExampleSink {
 public:
  explicit PlaceSink(Places& places) : places_(places) {}

  bool Wants(const std::string& node) override {
    node_ = node;
    return true;
  }

  absl::Status Add(std::span<const double> values) override {
    const std::vector<double> place(values.begin(), values.end() - 1);
    if (places_.by_node.try_emplace(node_, place).first->second == place) return absl::OkStatus();
    return BadInput("node {} has two places; keep one", Quoted(node_));
  }

 private:
  Places& places_;
  std::string node_;
};

absl::StatusOr<Places> ReadPlacesOrAdvise(const Dataset& dataset, const PlaceColumns& wanted,
                                          std::string_view advice) {
  ASSIGN_OR_RETURN(const std::vector<std::string> columns,
                   wanted.names.empty() ? AllColumns(dataset) : wanted.names);
  if (wanted.latitude.empty() != wanted.longitude.empty())
    return BadInput("--lat and --lon go together; give both, or neither");
  const std::vector<std::string> globe = wanted.latitude.empty()
                                             ? GlobeColumns(columns)
                                             : std::vector{wanted.latitude, wanted.longitude};
  Places places{.columns = globe.empty() ? columns : globe, .is_on_globe = !globe.empty()};
  PlaceSink sink(places);
  std::vector<std::string> warnings;
  const absl::Status read =
      ReadExamples(dataset, ModelMatrix::OfNumbers(places.columns), sink, &warnings).status();
  for (const std::string& warning : warnings) Warn(warning);
  if (!read.ok()) {
    // A fault of the table itself has its own advice.
    RETURN_IF_ERROR(Inspect(dataset, {}).status());
    const std::string cause = PublicMessage(read).substr(0, PublicMessage(read).rfind(';'));
    return Reworded(read, fmt::format("{}; give each node one place, and {}", cause, advice));
  }
  if (columns.empty() || places.by_node.empty())
    return BadInput("{} has no nodes with coordinates", dataset.path);
  for (const auto& [node, place] : places.by_node) {
    if (places.is_on_globe && (std::abs(place[0]) > 90 || std::abs(place[1]) > 360))
      return BadInput("node {} is not on the globe; give degrees, latitude first", Quoted(node));
  }
  return places;
}

// The nearest along a chord is also the nearest along a great circle.
std::vector<double> OnUnitSphere(std::span<const double> degrees) {
  const double latitude = degrees[0] * std::numbers::pi / 180;
  const double longitude = degrees[1] * std::numbers::pi / 180;
  return {std::cos(latitude) * std::cos(longitude), std::cos(latitude) * std::sin(longitude),
          std::sin(latitude)};
}

}  // namespace

absl::StatusOr<Places> ReadPlaces(const Dataset& dataset, const PlaceColumns& wanted) {
  return ReadPlacesOrAdvise(dataset, wanted, "name its coordinates with --column");
}

absl::StatusOr<Places> ReadPlacesBeside(const Dataset& data, const std::string& path) {
  Dataset dataset{.path = path, .decimal = data.decimal, .encoding = data.encoding};
  if (!AllColumns(dataset).ok()) dataset.node_column = data.node_column;
  return ReadPlacesOrAdvise(dataset, {},
                            "name its coordinates lat and lon, or keep no other column");
}

Graph NearestGraph(const Places& places, int64_t k, bool has_weights) {
  Graph graph;
  std::vector<double> points;
  for (const auto& [node, place] : places.by_node) {
    graph.nodes.push_back(node);
    std::ranges::copy(places.is_on_globe ? OnUnitSphere(place) : place, std::back_inserter(points));
  }
  graph.edges = NearestNeighbours(points, points.size() / graph.nodes.size(), k);
  double mean = 0;
  for (Edge& edge : graph.edges) {
    if (places.is_on_globe) edge.weight = 2 * std::asin(std::min(edge.weight / 2, 1.0));
    mean += edge.weight / static_cast<double>(graph.edges.size());
  }
  for (Edge& edge : graph.edges)
    edge.weight = has_weights && mean > 0 ? 1 / (1 + edge.weight / mean) : 1;
  return graph;
}

std::string DescribeNearestGraph(const Places& places, const Graph& graph) {
  return fmt::format("{} between {}, by {} distance in {}", Count(std::ssize(graph.edges), "edge"),
                     Count(std::ssize(graph.nodes), "node"),
                     places.is_on_globe ? "great-circle" : "Euclidean", QuotedList(places.columns));
}

}  // namespace netfed
