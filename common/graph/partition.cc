#include "common/graph/partition.h"

#include <metis.h>

#include <algorithm>
#include <array>

namespace netfed {
namespace {

// With fewer nodes for each site than this, METIS may fail, and complains on stdout.
constexpr size_t kFewestNodesPerPart = 4;

absl::StatusOr<std::vector<int>> PartitionWithMetis(const Graph& graph, int sites) {
  const Adjacency adjacency(graph.nodes.size(), graph.edges);
  std::vector<idx_t> first = {0};
  std::vector<idx_t> neighbours;
  neighbours.reserve(2 * graph.edges.size());
  for (uint32_t node = 0; node < graph.nodes.size(); ++node) {
    for (const uint32_t other : adjacency.Of(node)) neighbours.push_back(static_cast<idx_t>(other));
    first.push_back(static_cast<idx_t>(neighbours.size()));
  }
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  auto nodes = static_cast<idx_t>(graph.nodes.size());
  idx_t constraints = 1;
  idx_t parts = sites;
  idx_t cut = 0;
  std::vector<idx_t> part(nodes);
  // Recursive bisection keeps the parts of a small graph even, where k-way leaves some empty.
  const auto partition = nodes < 1000 * sites ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  const int result =
      partition(&nodes, &constraints, first.data(), neighbours.data(), nullptr, nullptr, nullptr,
                &parts, nullptr, nullptr, options.data(), &cut, part.data());
  if (result != METIS_OK) return Fault("METIS could not split the graph: error {}", result);
  return std::vector<int>(part.begin(), part.end());
}

void GiveEverySiteData(const std::vector<bool>& has_data, int sites, std::vector<int>& site_of) {
  std::vector<std::vector<size_t>> held(sites);
  for (size_t node = 0; node < site_of.size(); ++node) {
    if (has_data[node]) held[site_of[node]].push_back(node);
  }
  for (int site = 0; site < sites; ++site) {
    if (!held[site].empty()) continue;
    auto& richest = *std::ranges::max_element(held, {}, &std::vector<size_t>::size);
    site_of[richest.back()] = site;
    richest.pop_back();
  }
}

}  // namespace

absl::StatusOr<std::vector<int>> Partition(const Graph& graph, int sites,
                                           const std::vector<bool>& has_data) {
  const size_t nodes = graph.nodes.size();
  std::vector<int> site_of(nodes);
  if (sites > 1 && !graph.edges.empty() && nodes >= kFewestNodesPerPart * sites) {
    ASSIGN_OR_RETURN(site_of, PartitionWithMetis(graph, sites));
  } else {
    for (size_t node = 0; node < nodes; ++node)
      site_of[node] = static_cast<int>(node * sites / nodes);
  }
  GiveEverySiteData(has_data, sites, site_of);
  return site_of;
}

void AdoptNodes(const Graph& graph, int sites, std::vector<int>& site_of) {
  const Adjacency adjacency(graph.nodes.size(), graph.edges);
  std::vector<int64_t> load(sites);
  std::vector<uint32_t> reached;
  const auto place = [&](uint32_t node, int site) {
    site_of[node] = site;
    ++load[site];
    reached.push_back(node);
  };
  size_t visited = 0;
  const auto spread = [&] {
    for (; visited < reached.size(); ++visited) {
      const uint32_t node = reached[visited];
      for (const uint32_t other : adjacency.Of(node)) {
        if (site_of[other] == kNoSite) place(other, site_of[node]);
      }
    }
  };
  for (uint32_t node = 0; node < site_of.size(); ++node) {
    if (site_of[node] != kNoSite) place(node, site_of[node]);
  }
  spread();
  for (uint32_t node = 0; node < site_of.size(); ++node) {
    if (site_of[node] != kNoSite) continue;
    place(node, static_cast<int>(std::ranges::min_element(load) - load.begin()));
    spread();
  }
}

}  // namespace netfed
