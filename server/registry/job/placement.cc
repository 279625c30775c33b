#include "server/registry/job/placement.h"

#include <algorithm>
#include <set>

#include "common/base/text.h"
#include "common/data/example_reader.h"
#include "common/graph/graph_proto.h"
#include "common/graph/partition.h"
#include "common/job/spec.h"
#include "common/model/model.h"

namespace netfed {
namespace {

std::vector<std::string> FeaturesAt(const Inventories& inventories, const std::string& site) {
  const auto& features = inventories.at(site).features();
  return {features.begin(), features.end()};
}

std::string AddressOf(const SiteDirectory& directory, const std::string& site) {
  return directory.contains(site) ? directory.at(site).status.address() : "";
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
  RETURN_IF_ERROR(
      At("dataset " + Quoted(spec.dataset()),
         ValidateModelSize(spec, InputNames(spec, {features.begin(), features.end()}).size())));
  for (const std::string& feature : features) {
    if (spec.intercept() && !spec.label().empty() && FoldedName(feature) == "intercept") {
      return BadInput(
          "a feature is named {}, as the models' own intercept is; leave it out of "
          "`features`, or set `intercept: false`",
          Quoted(feature));
    }
  }
  return features;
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

absl::StatusOr<std::map<std::string, v1::Assignment>> Assignments(
    const v1::JobRecord& record, const Graph& graph, const std::vector<std::string>& sites,
    const SiteDirectory& directory) {
  const std::vector<std::string> all(record.sites().begin(), record.sites().end());
  const std::span<const int> site_of(record.site_of().data(), record.site_of_size());
  std::vector<bool> takes_part;
  for (const std::string& site : all) takes_part.push_back(std::ranges::binary_search(sites, site));
  Graph remains;
  if (sites != all) {
    remains = graph;
    std::erase_if(remains.edges, [&](const Edge& edge) {
      return !takes_part[site_of[edge.head]] || !takes_part[site_of[edge.tail]];
    });
  }
  const std::vector<Subgraph> parts = CutGraph(sites == all ? graph : remains, site_of, all);

  std::map<std::string, v1::Assignment> assignments;
  for (size_t i = 0; i < all.size(); ++i) {
    if (!takes_part[i]) continue;
    v1::Assignment& assignment = assignments[all[i]];
    *assignment.mutable_features() = record.features();
    *assignment.mutable_subgraph() = ToProto(parts[i]);
    for (const Subgraph::Peer& peer : parts[i].peers) {
      assignment.add_peer_addresses(AddressOf(directory, peer.site));
      if (record.has_first_start() || !AddressOf(directory, peer.site).empty() ||
          !AddressOf(directory, all[i]).empty())
        continue;
      return BadInput(
          "sites {} and {} host neighbouring nodes, but neither has a listening port; start one of "
          "them with --listen",
          all[i], peer.site);
    }
  }
  return assignments;
}

absl::Status GatherLinks(const std::map<std::string, v1::SiteMessage>& answers,
                         std::vector<v1::LinkCheck>& links) {
  std::set<std::pair<std::string, std::string>> linked;
  for (const auto& [site, answer] : answers) {
    for (const v1::LinkCheck& link : answer.prepared().links()) {
      links.emplace_back(link).set_site(site);
      if (link.fault().empty()) linked.emplace(std::minmax(site, link.to_site()));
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
