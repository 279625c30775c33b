#include "server/registry/placement/assignments.h"

#include "common/method/prediction/node_columns.h"

#include <algorithm>
#include <set>

#include "common/graph/graph_proto.h"
#include "common/spec/spec.h"
#include "server/registry/sites/levels.h"

namespace netfed {
namespace {

std::string AddressOf(const SiteDirectory& directory, const std::string& site) {
  return directory.contains(site) ? directory.at(site).status.address() : "";
}

// Whether the edges between them join all the sites.
bool AreJoined(const std::map<std::string, v1::Subgraph>& parts) {
  std::vector<std::string> reached = {parts.begin()->first};
  for (size_t next = 0; next < reached.size(); ++next) {
    for (const auto& peer : parts.at(reached[next]).peers()) {
      if (std::ranges::count(reached, peer.site()) == 0) reached.push_back(peer.site());
    }
  }
  return reached.size() == parts.size();
}

// Each site is paired with the next that listens, round the ring, which joins them all. If none
// does, the registry relays the ring.
absl::StatusOr<std::map<std::string, std::set<std::string>>> PickPartners(
    const std::vector<std::string>& sites, const SiteDirectory& directory) {
  std::vector<std::string> listening = sites;
  std::erase_if(listening, [&](const auto& site) { return AddressOf(directory, site).empty(); });
  std::map<std::string, std::set<std::string>> partners;
  if (sites.size() == 1) return partners;
  if (listening.empty()) {
    const auto refusing = std::ranges::find_if_not(
        sites, [&](const auto& site) { return AcceptsRelay(directory, site); });
    if (refusing != sites.end())
      return BadInput(
          "no site has a listening port, and site {} takes no relay, so they cannot mask their "
          "sums; start one of them with --listen",
          *refusing);
    listening = sites;
  }
  for (const std::string& site : sites) {
    const auto after = std::ranges::upper_bound(listening, site);
    const std::string& next = after == listening.end() ? listening.front() : *after;
    if (next == site) continue;
    partners[site].insert(next);
    partners[next].insert(site);
  }
  return partners;
}

}  // namespace

void Cut::Run() {
  std::vector<bool> takes_part;
  takes_part.reserve(all_sites.size());
  for (const std::string& site : all_sites)
    takes_part.push_back(std::ranges::binary_search(sites, site));
  Graph remains;
  if (sites != all_sites) {
    remains = *graph;
    std::erase_if(remains.edges, [&](const Edge& edge) {
      return !takes_part[site_of[edge.head]] || !takes_part[site_of[edge.tail]];
    });
  }
  const std::vector<Subgraph> subgraphs =
      CutGraph(sites == all_sites ? *graph : remains, site_of, all_sites);
  for (size_t i = 0; i < all_sites.size(); ++i) {
    if (takes_part[i]) parts[all_sites[i]] = ToProto(subgraphs[i]);
  }
}

absl::StatusOr<std::map<std::string, v1::Assignment>> Assignments(const v1::JobRecord& record,
                                                                  Cut&& cut,
                                                                  const SiteDirectory& directory) {
  std::map<std::string, std::set<std::string>> partners;
  if (PlanOf(record.spec()).traits.learns_from_totals && !AreJoined(cut.parts)) {
    ASSIGN_OR_RETURN(partners, PickPartners(cut.sites, directory));
  }
  std::map<std::string, v1::Assignment> assignments;
  for (auto& [site, part] : cut.parts) {
    v1::Assignment& assignment = assignments[site];
    assignment.set_protocol_level(LevelOf(record));
    *assignment.mutable_features() = record.features();
    *assignment.mutable_subgraph() = std::move(part);
    assignment.set_sites(std::ssize(cut.sites));
    for (const auto& peer : assignment.subgraph().peers()) partners[site].erase(peer.site());
    for (const std::string& name : partners[site]) {
      v1::Partner& partner = *assignment.add_partners();
      partner.set_site(name);
      partner.set_address(AddressOf(directory, name));
    }
    for (const auto& peer : assignment.subgraph().peers()) {
      assignment.add_peer_addresses(AddressOf(directory, peer.site()));
      if (record.has_first_start() || !AddressOf(directory, peer.site()).empty() ||
          !AddressOf(directory, site).empty() ||
          (AcceptsRelay(directory, site) && AcceptsRelay(directory, peer.site())))
        continue;
      return BadInput(
          "sites {} and {} host neighbouring nodes, but neither has a listening port, and one "
          "takes no relay; start one of them with --listen",
          site, peer.site());
    }
  }
  return assignments;
}

void DealGivenModels(const v1::JobRecord& record, const Graph& graph,
                     std::map<std::string, v1::Start>& starts) {
  const v1::Models& all = record.given_models();
  for (auto& [site, start] : starts) {
    v1::Models& own = *start.mutable_given_models();
    *own.mutable_parameters() = all.parameters();
    if (all.has_shared()) *own.mutable_shared() = all.shared();
    CopyNamesOfColumns(all, own);
    *own.mutable_centres() = all.centres();
  }
  const NodeIndex index(graph.nodes);
  for (int place = 0; place < all.nodes_size(); ++place) {
    const std::optional<uint32_t> node = index.Find(all.nodes(place));
    const auto start =
        node ? starts.find(record.sites(record.site_of(static_cast<int>(*node)))) : starts.end();
    if (start != starts.end()) CopyNode(all, place, *start->second.mutable_given_models());
  }
}

}  // namespace netfed
