#include "common/method/gtv/clusters.h"

#include <algorithm>
#include <numeric>

#include "common/io/table/text/csv_writer.h"
#include "common/numeric/vector_array.h"

namespace netfed {
namespace {

// Each node's model. Empty for one that has none in `models`.
std::vector<std::span<const double>> ModelsByNode(const Graph& graph, const v1::Models& models) {
  std::vector<std::span<const double>> by_node(graph.nodes.size());
  const NodeIndex index(graph.nodes);
  const size_t width = models.parameters_size();
  for (int i = 0; i < models.nodes_size(); ++i) {
    if (const auto node = index.Find(models.nodes(i)))
      by_node[*node] = AsSpan(models.values()).subspan(i * width, width);
  }
  return by_node;
}

// Neighbours are fused if their distance is at most this share of the models' root mean square
// norm.
constexpr double kFusedShare = 1e-4;

}  // namespace

std::vector<int> FindClusters(const Graph& graph, const v1::Models& models, const Model& model,
                              const Scaling& scaling) {
  const std::vector<std::span<const double>> by_node = ModelsByNode(graph, models);
  VectorArray w(graph.nodes.size(), models.parameters_size());
  for (size_t node = 0; node < by_node.size(); ++node) {
    std::ranges::copy(by_node[node], w[node].begin());
    model.FromDataUnits(scaling, w[node]);
  }
  const double limit =
      kFusedShare * kFusedShare * Dot(w.values(), w.values()) / std::max(models.nodes_size(), 1);
  std::vector<Edge> fused = graph.edges;
  std::erase_if(fused, [&](const Edge& edge) {
    return by_node[edge.head].empty() || by_node[edge.tail].empty() ||
           SquaredDistance(w[edge.head], w[edge.tail]) > limit;
  });
  const std::vector<uint32_t> groups = Components(graph.nodes.size(), fused);
  std::vector<int> sizes(groups.size());
  for (size_t node = 0; node < groups.size(); ++node)
    sizes[groups[node]] += by_node[node].empty() ? 0 : 1;
  std::vector<uint32_t> order(groups.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](uint32_t group) { return sizes[group]; });
  std::vector<int> numbers(groups.size());
  for (size_t i = 0; i < order.size() && sizes[order[i]] > 0; ++i)
    numbers[order[i]] = static_cast<int>(i) + 1;
  std::vector<int> clusters;
  for (const uint32_t group : groups) clusters.push_back(numbers[group]);
  return clusters;
}

absl::Status WriteClusters(const Graph& graph, std::span<const int> clusters,
                           const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  csv.Text("node").Text("cluster").EndRow();
  for (size_t node = 0; node < clusters.size(); ++node) {
    if (clusters[node] > 0)
      csv.Text(graph.nodes[node]).Text(std::to_string(clusters[node])).EndRow();
  }
  return csv.Commit();
}

}  // namespace netfed
