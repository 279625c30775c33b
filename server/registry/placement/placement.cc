#include "server/registry/placement/placement.h"

#include <algorithm>
#include <set>

#include "common/graph/partition.h"
#include "common/method/own/catalogue.h"
#include "common/model/core/model.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

std::vector<std::string> FeaturesAt(const Inventories& inventories, const std::string& site) {
  const auto& features = inventories.at(site).features();
  return {features.begin(), features.end()};
}

absl::Status AgreeOnModel(std::span<const std::string> sites, const Inventories& inventories) {
  const v1::Inventory& first = inventories.at(sites[0]);
  for (const std::string& site : sites) {
    const v1::Inventory& inventory = inventories.at(site);
    std::string difference =
        own::FirstDifference(inventory.parameters(), first.parameters(), sites[0]);
    if (difference.empty() && inventory.has_reach() != first.has_reach())
      difference = fmt::format("only one of it and site {} gives its steps a reach", sites[0]);
    if (!difference.empty())
      return BadInput("site {} has another model: {}; all sites must run the same", site,
                      difference);
  }
  return absl::OkStatus();
}

}  // namespace

std::vector<std::pair<std::string, std::string>> FeatureGaps(const v1::JobSpec& spec,
                                                             std::span<const std::string> sites,
                                                             const Inventories& inventories) {
  constexpr size_t kMostGaps = 200;
  std::vector<std::pair<std::string, std::string>> known;  // Each column, with a site that has it.
  std::set<std::string> folded;
  for (const std::string& site : sites) {
    for (const std::string& column : inventories.at(site).features()) {
      if (folded.insert(FoldedName(column)).second) known.emplace_back(column, site);
    }
  }
  std::vector<std::pair<std::string, std::string>> gaps;
  for (const std::string& site : sites) {
    const v1::Inventory& inventory = inventories.at(site);
    if (inventory.has_unknown_columns()) continue;
    folded.clear();
    for (const std::string& column : inventory.features()) folded.insert(FoldedName(column));
    for (const auto& [column, holder] : known) {
      if (gaps.size() == kMostGaps || folded.contains(FoldedName(column))) continue;
      gaps.emplace_back(
          site,
          fmt::format("dataset {} has no column {}, which site {} has; list the job's `features`",
                      Quoted(spec.dataset()), Quoted(column), holder));
    }
  }
  return gaps;
}

Graph HostedPart(const Graph& graph, Placement& placement) {
  Graph part;
  std::vector<uint32_t> place(graph.nodes.size());
  for (size_t node = 0; node < graph.nodes.size(); ++node) {
    place[node] = part.nodes.size();
    if (placement.site_of[node] != kNoSite) part.nodes.push_back(graph.nodes[node]);
  }
  for (const Edge& edge : graph.edges) {
    if (placement.site_of[edge.head] != kNoSite && placement.site_of[edge.tail] != kNoSite)
      part.edges.push_back({place[edge.head], place[edge.tail], edge.weight});
  }
  std::erase(placement.site_of, kNoSite);
  placement.unhosted.clear();
  return part;
}

absl::StatusOr<std::vector<std::string>> AgreeOnFeatures(const v1::JobSpec& spec,
                                                         const Placement& placement,
                                                         const Inventories& inventories) {
  if (PlanOf(spec).traits.has_program) {
    RETURN_IF_ERROR(AgreeOnModel(placement.sites, inventories));
    return std::vector<std::string>();
  }
  std::vector<std::string> sites = placement.sites;
  std::erase_if(sites,
                [&](const auto& site) { return inventories.at(site).has_unknown_columns(); });
  if (sites.empty()) {
    return BadInput(
        "dataset {} has no rows yet, so its first lines cannot be told from rows; list the job's "
        "`features`",
        Quoted(spec.dataset()));
  }
  if (const auto gaps = FeatureGaps(spec, sites, inventories); !gaps.empty())
    return BadInput("site {}: {}", gaps[0].first, gaps[0].second);
  std::vector<std::string> features = FeaturesAt(inventories, sites.front());
  const Plan plan = PlanOf(spec, {features.begin(), features.end()});
  RETURN_IF_ERROR(At("dataset " + Quoted(spec.dataset()), plan.ValidateModelSize()));
  RETURN_IF_ERROR(plan.MakeModel()->ValidateInputs(plan.matrix.InputNames()));
  return features;
}

absl::StatusOr<Graph> GraphOfHostedNodes(const v1::JobSpec& spec, const Inventories& inventories) {
  constexpr int64_t kMostJoinedNodes = 2000;
  std::vector<std::string> nodes;
  for (const auto& [site, inventory] : inventories) {
    for (const std::string& node : inventory.nodes()) {
      RETURN_IF_ERROR(At("site " + site, ValidateName("a node", node)));
      nodes.push_back(node);
    }
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  if (nodes.empty())
    return BadInput("dataset {} has no node at any site; check that the sites' tables have rows",
                    Quoted(spec.dataset()));
  if (PlanOf(spec).traits.learns_from_totals) return Graph{.nodes = std::move(nodes)};
  if (std::ssize(nodes) <= kMostJoinedNodes) return CompleteGraph(std::move(nodes));
  return BadInput(
      "without a graph, {} joins every node to every other, which it does for at most {}, not {}; "
      "give the job a `graph`, or use `multilevel`",
      MethodKey(spec), Count(kMostJoinedNodes, "node"), nodes.size());
}

absl::StatusOr<Placement> Place(const Graph& graph, const Inventories& inventories) {
  Placement placement{.site_of = std::vector<int>(graph.nodes.size(), kNoSite)};
  for (const auto& [site, inventory] : inventories) {
    for (const std::string& name : inventory.nodes()) {
      const std::optional<uint32_t> node = graph.Find(name);
      if (!node) {
        placement.strays.push_back(name);
        continue;
      }
      int& host = placement.site_of[*node];
      if (host != kNoSite) {
        return BadInput(
            "node {} is claimed by both site {} and site {}; keep its rows at one, or "
            "name the two nodes apart",
            Quoted(name), placement.sites[host], site);
      }
      if (placement.sites.empty() || placement.sites.back() != site)
        placement.sites.push_back(site);
      host = static_cast<int>(placement.sites.size()) - 1;
    }
  }
  for (size_t node = 0; node < graph.nodes.size(); ++node) {
    if (placement.site_of[node] == kNoSite) placement.unhosted.push_back(graph.nodes[node]);
  }
  std::ranges::sort(placement.strays);
  return placement;
}

std::string DescribeStrays(const Placement& placement) {
  const auto count = std::ssize(placement.strays);
  std::string text = fmt::format("{} with data {} not in the graph: {}", Count(count, "node"),
                                 count == 1 ? "is" : "are", QuotedList(placement.strays, 10));
  for (const std::string& stray : std::span(placement.strays).first(std::min<size_t>(count, 10)))
    text += NodeHint(stray, placement.unhosted);
  return text;
}

std::vector<std::string> WarnOfGraph(const Graph& graph, const Placement& placement) {
  constexpr char kAdvice[] =
      "check that the graph's names are the data's, and see with `netfed graph info` how it was "
      "read";
  std::vector<std::string> warnings;
  const auto unhosted = std::ssize(placement.unhosted);
  if (unhosted > 0) {
    const std::string bare = fmt::format("no rows at {} of the graph: {}", Count(unhosted, "node"),
                                         QuotedList(placement.unhosted, 3));
    warnings.push_back(2 * unhosted <= std::ssize(graph.nodes)
                           ? bare
                           : fmt::format("most of the graph's names are not in the data, so there "
                                         "are {}; unless that is meant, {}",
                                         bare, kAdvice));
  }
  const std::vector<uint32_t> components = Components(graph.nodes.size(), graph.edges);
  std::set<uint32_t> with_rows;
  for (size_t node = 0; node < components.size(); ++node) {
    if (placement.site_of[node] != kNoSite && !with_rows.insert(components[node]).second)
      return warnings;
  }
  if (with_rows.size() > 1) {
    warnings.push_back(fmt::format(
        "the graph joins no two nodes that have rows, so nothing is learnt along it; {}", kAdvice));
  }
  return warnings;
}

}  // namespace netfed
