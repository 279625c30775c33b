#include "common/graph/models_by_node.h"

#include "common/numeric/vector_array.h"

namespace netfed {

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

}  // namespace netfed
