#include "server/registry/placement.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/graph/graph_proto.h"
#include "common/graph/partition.h"
#include "common/table/example_reader.h"

namespace netfed {
namespace {

std::vector<std::string> FeaturesAt(const Inventories& inventories, const std::string& site) {
  const auto& features = inventories.at(site).features();
  return {features.begin(), features.end()};
}

// The first site's order and spelling hold for all.
absl::StatusOr<std::vector<std::string>> AgreeOnFeatures(const v1::JobSpec& spec,
                                                         const Placement& placement,
                                                         const Inventories& inventories) {
  const std::string& first = placement.sites.front();
  std::vector<std::string> features = FeaturesAt(inventories, first);
  for (const std::string& site : placement.sites) {
    const std::string odd = FirstDifference(features, FeaturesAt(inventories, site));
    if (odd.empty()) continue;
    const bool first_has_it = std::ranges::find(features, odd) != features.end();
    return BadInput(
        "site {}: dataset {} has no column {}, which site {} has; list the job's `features`",
        first_has_it ? site : first, Quoted(spec.dataset()), Quoted(odd),
        first_has_it ? first : site);
  }
  if (features.empty() && !spec.intercept()) {
    return BadInput(
        "dataset {} has no column but the label, and the job has no intercept, so there "
        "is nothing to learn",
        Quoted(spec.dataset()));
  }
  for (const std::string& feature : features) {
    if (spec.intercept() && FoldedName(feature) == "intercept") {
      return BadInput(
          "a feature is named {}, as the models' own intercept is; leave it out of "
          "`features`, or set `intercept: false`",
          Quoted(feature));
    }
  }
  return features;
}

}  // namespace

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
  constexpr size_t kMostCompared = 1000;
  const auto count = std::ssize(placement.strays);
  std::string text = fmt::format("{} with data {} not in the graph: {}", Count(count, "node"),
                                 count == 1 ? "is" : "are", QuotedList(placement.strays, 10));
  if (placement.unhosted.empty()) return text;
  const std::string& stray = placement.strays.front();
  const std::string nearest = Nearest(
      stray,
      std::span(placement.unhosted).first(std::min(placement.unhosted.size(), kMostCompared)));
  if (IsNearMiss(stray, nearest)) {
    text += fmt::format("; is {} the graph's {}?", Quoted(stray), Quoted(nearest));
  }
  return text;
}

absl::StatusOr<std::vector<v1::Assignment>> Assign(const v1::JobSpec& spec, const Graph& graph,
                                                   const Placement& placement,
                                                   const Inventories& inventories,
                                                   const SiteDirectory& directory) {
  ASSIGN_OR_RETURN(const std::vector<std::string> features,
                   AgreeOnFeatures(spec, placement, inventories));
  std::vector<v1::Assignment> assignments;
  for (const Subgraph& part : CutGraph(graph, placement.site_of, placement.sites)) {
    const std::string& site = placement.sites[assignments.size()];
    v1::Assignment& assignment = assignments.emplace_back();
    assignment.mutable_features()->Assign(features.begin(), features.end());
    *assignment.mutable_subgraph() = ToProto(part);
    for (const Subgraph::Peer& peer : part.peers) {
      const std::string& address = directory.at(peer.site).status.address();
      if (address.empty() && directory.at(site).status.address().empty()) {
        return BadInput(
            "sites {} and {} host neighbouring nodes, but neither has a listening port; "
            "start one of them with --listen",
            site, peer.site);
      }
      assignment.add_peer_addresses(address);
    }
  }
  return assignments;
}

}  // namespace netfed
