#include <algorithm>
#include <cmath>

#include "client/synthetic/kinds.h"

namespace netfed {
namespace {

constexpr double kMostEdges = 5e8;

// Joins `head` to each node of [begin, end) with the chance p, in time that goes with the edges
// made.
void DrawEdges(int64_t head, int64_t begin, int64_t end, double p, Random& random, Graph& graph) {
  for (int64_t tail = begin;; ++tail) {
    const double skipped = random.Failures(p);
    if (skipped >= static_cast<double>(end - tail)) return;
    tail += static_cast<int64_t>(skipped);
    graph.edges.push_back({static_cast<uint32_t>(head), static_cast<uint32_t>(tail)});
  }
}

// The cluster's number in binary gives the signs, (2, 2), (-2, 2) and so on, and then the size.
double TrueWeight(int64_t cluster, int64_t feature, int64_t features) {
  const auto shifted = [&](int64_t bits) { return cluster >> std::min<int64_t>(bits, 62); };
  return (shifted(feature) % 2 == 0 ? 2.0 : -2.0) * static_cast<double>(1 + shifted(features));
}

Setting::DrawRows RowsAt(std::vector<bool> nodes, const SbmOptions& options,
                         std::vector<double> truth, Random random) {
  return [=](const Setting::AddRow& add) mutable {
    std::vector<double> x(options.features);
    for (uint32_t node = 0; node < nodes.size(); ++node) {
      for (int64_t row = 0; nodes[node] && row < options.rows; ++row) {
        double y = options.noise * random.Normal();
        for (size_t j = 0; j < x.size(); ++j) {
          x[j] = random.Normal();
          y += x[j] * truth[node * x.size() + j];
        }
        add(node, x, y);
      }
    }
  };
}

}  // namespace

absl::StatusOr<Graph> BlockGraph(const Blocks& blocks, Random random) {
  const int64_t nodes = blocks.nodes;
  if (blocks.clusters > nodes)
    return BadInput("--clusters must be at most --nodes, which is {}", nodes);
  const auto all = static_cast<double>(nodes);
  const double inside = all / static_cast<double>(blocks.clusters);
  const double p_in = blocks.p_in.value_or(std::min(0.5, 50 / inside));
  const double p_out = blocks.p_out.value_or(std::min(0.01, 1 / std::max(all - inside, 1.0)));
  if (const double edges = all * (p_in * inside + p_out * (all - inside)) / 2; edges > kMostEdges) {
    return BadInput("the graph would have about {:.0e} edges; lower --p-in or --p-out", edges);
  }
  Graph graph{.nodes = NumberedNodes(nodes)};
  for (int64_t node = 0; node < nodes; ++node) {
    const int64_t end = (blocks.ClusterOf(node) + 1) * nodes / blocks.clusters;
    DrawEdges(node, node + 1, end, p_in, random, graph);
    DrawEdges(node, end, nodes, p_out, random, graph);
  }
  return graph;
}

absl::StatusOr<Setting> MakeSbm(const SbmOptions& options, Random& random) {
  const int64_t nodes = options.blocks.nodes;
  const auto all = static_cast<double>(nodes);
  Setting setting{.features = static_cast<size_t>(options.features)};
  // What a flag does not govern stays the same when that flag changes.
  ASSIGN_OR_RETURN(setting.graph, BlockGraph(options.blocks, random.Fork()));
  for (int64_t node = 0; node < nodes; ++node) {
    for (int64_t j = 0; j < options.features; ++j)
      setting.truth.push_back(TrueWeight(options.blocks.ClusterOf(node), j, options.features));
  }
  const int64_t with_rows = std::max<int64_t>(1, std::llround(options.share * all));
  const std::vector<bool> has_rows = random.Choose(with_rows, nodes);
  setting.train = RowsAt(has_rows, options, setting.truth, random.Fork());
  setting.test = RowsAt(std::vector<bool>(nodes, true), options, setting.truth, random.Fork());
  setting.job = fmt::format(
      "name: sbm\nintercept: false\nstandardize: false\nunhosted_nodes: adopt\n"
      "gtv: {{penalty: l2, lambda: {}}}\n",
      options.lambda);
  return setting;
}

}  // namespace netfed
