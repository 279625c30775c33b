#include "server/registry/job/placement.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/data/dataset_reader.h"
#include "common/graph/partition.h"
#include "common/job/spec.h"
#include "common/method/method.h"
#include "common/model/model.h"

namespace netfed {
namespace {

std::vector<std::string> FeaturesAt(const Inventories& inventories, const std::string& site) {
  const auto& features = inventories.at(site).features();
  return {features.begin(), features.end()};
}

}  // namespace

absl::StatusOr<std::vector<std::string>> AgreeOnFeatures(const v1::JobSpec& spec,
                                                         const Placement& placement,
                                                         const Inventories& inventories) {
  std::vector<std::string> sites = placement.sites;
  std::erase_if(sites,
                [&](const auto& site) { return inventories.at(site).has_unknown_columns(); });
  if (sites.empty()) {
    return BadInput(
        "dataset {} has no rows yet, so its first lines cannot be told from rows; list the job's "
        "`features`",
        Quoted(spec.dataset()));
  }
  const std::string& first = sites.front();
  std::vector<std::string> features = FeaturesAt(inventories, first);
  for (const std::string& site : sites) {
    const std::string odd = FirstDifference(features, FeaturesAt(inventories, site));
    if (odd.empty()) continue;
    const bool first_has_it = std::ranges::find(features, odd) != features.end();
    return BadInput(
        "site {}: dataset {} has no column {}, which site {} has; list the job's `features`",
        first_has_it ? site : first, Quoted(spec.dataset()), Quoted(odd),
        first_has_it ? first : site);
  }
  const std::vector<std::string> inputs = InputNames(spec, {features.begin(), features.end()});
  RETURN_IF_ERROR(At("dataset " + Quoted(spec.dataset()), ValidateModelSize(spec, inputs.size())));
  RETURN_IF_ERROR(MakeModel(spec, inputs.size())->ValidateInputs(inputs));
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
  if (MethodOf(spec).learns_from_totals()) return Graph{.nodes = std::move(nodes)};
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

absl::Status GatherLinks(const std::map<std::string, v1::SiteMessage>& answers,
                         std::vector<v1::LinkCheck>& links) {
  std::set<std::pair<std::string, std::string>> linked;
  for (const bool relayed : {false, true}) {
    for (const auto& [site, answer] : answers) {
      for (const v1::LinkCheck& link : answer.prepared().links()) {
        const std::pair<std::string, std::string> pair = std::minmax(site, link.to_site());
        if (link.relayed() != relayed || (relayed && linked.contains(pair))) continue;
        links.emplace_back(link).set_site(site);
        if (link.fault().empty()) linked.insert(pair);
      }
    }
  }
  absl::Status result;
  for (v1::LinkCheck& link : links) {
    link.set_pair_is_linked(linked.contains(std::minmax(link.site(), link.to_site())));
    if (link.pair_is_linked()) continue;
    result.Update(BadInput("neither of the sites {} and {} can reach the other", link.site(),
                           link.to_site()));
  }
  return result;
}

}  // namespace netfed
