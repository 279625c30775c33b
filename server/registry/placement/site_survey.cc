#include "server/registry/placement/site_survey.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/design/profile/node_differences.h"
#include "common/graph/partition.h"
#include "common/method/core/plan.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Warns where the sites that take part seem to write a node's name or a column's codes differently.
std::vector<std::string> WarnOfDifferences(const Placement& placement,
                                           const Inventories& inventories) {
  std::vector<std::string> warnings;
  std::vector<std::string> nodes;
  std::map<std::string, std::pair<std::string, const v1::LabelOrder*>> first_orders;
  for (const std::string& site : placement.sites) {
    const v1::Inventory& inventory = inventories.at(site);
    nodes.insert(nodes.end(), inventory.nodes().begin(), inventory.nodes().end());
    for (const v1::LabelOrder& order : inventory.label_orders()) {
      const auto& [other, first] =
          first_orders.try_emplace(FoldedName(order.column()), site, &order).first->second;
      if (first->ranks_size() != order.ranks_size() ||
          std::ranges::equal(first->ranks(), order.ranks()))
        continue;
      warnings.push_back(fmt::format(
          "the value labels of column {} differ between the sites {} and {}, but the job goes by "
          "the "
          "codes; unless those mean the same, list the labels in `categories` or `classes`",
          Quoted(order.column()), Quoted(other), Quoted(site)));
    }
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  if (std::string twins = WarnOfTwinNodes(nodes); !twins.empty())
    warnings.push_back(std::move(twins));
  return warnings;
}

}  // namespace

absl::Status FailureOf(const std::string& site, const v1::Failure& failure) {
  const std::string text = fmt::format("site {}: {}", site, failure.message());
  return failure.refused() ? BadInput("{}", text) : Fault("{}", text);
}

bool SiteSurvey::Wants(const std::string& site) const {
  return spec_.sites().empty() ? directory_.at(site).Offers(spec_.dataset())
                               : std::ranges::count(spec_.sites(), site) > 0;
}

void SiteSurvey::Forget(const std::string& site) {
  unanswered_.erase(site);
  undecided_.erase(site);
  inventories_.erase(site);
  failures_.erase(site);
}

void SiteSurvey::Answered(const std::string& site, const v1::SiteMessage& answer) {
  // An owner may withdraw while the job still waits for others.
  const bool withdraws = answer.has_failure() && inventories_.erase(site) > 0;
  if (unanswered_.erase(site) + undecided_.erase(site) == 0 && !withdraws) return;
  if (answer.has_awaiting_approval()) {
    undecided_.insert(site);
  } else if (answer.has_inventory()) {
    inventories_[site] = answer.inventory();
  } else {
    failures_[site] = {FailureOf(site, answer.failure()), answer.failure()};
  }
}

absl::StatusOr<std::optional<SiteSurvey::Proposal>> SiteSurvey::TryProposal(bool timed_out) {
  lacking_.clear();
  awaited_.clear();
  if (!unanswered_.empty()) return std::nullopt;
  if (graph_.nodes.empty()) return TryProposalWithoutGraph(timed_out);
  ASSIGN_OR_RETURN(Placement placement, Place(graph_, inventories_));
  if (placement.unhosted.empty()) return MakeProposal(std::move(placement));
  // The missing host may be a site whose owner has yet to decide.
  if (AwaitsApproval()) {
    if (!failures_.empty())
      lacking_ = "it may fail then, for " + PublicMessage(failures_.begin()->second.status);
    return std::nullopt;
  }
  // So may one that failed its survey. That matters only in this case.
  if (!failures_.empty()) return failures_.begin()->second.status;
  // So may one that is offline. To adopt its nodes would give them their neighbours' models.
  awaited_ = OfflineSites();
  const bool may_go_on = awaited_.empty() || (timed_out && OutlivesSites(spec_));
  if (spec_.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT && !placement.sites.empty() && may_go_on)
    return MakeProposal(std::move(placement));
  lacking_ = awaited_.empty() ? DescribeUnhosted(placement) : DescribeOffline(placement);
  return WaitOrRefuse(timed_out);
}

// Nothing shows that a site's nodes are lacking here, so every site that is wanted must answer.
absl::StatusOr<std::optional<SiteSurvey::Proposal>> SiteSurvey::TryProposalWithoutGraph(
    bool timed_out) {
  if (!failures_.empty()) return failures_.begin()->second.status;
  if (AwaitsApproval()) return std::nullopt;
  awaited_ = OfflineSites();
  const bool may_go_on = awaited_.empty() || (timed_out && OutlivesSites(spec_));
  if (inventories_.empty() || !may_go_on) {
    lacking_ = awaited_.empty() ? DescribeUnknownDataset() : DescribeAbsent();
    return WaitOrRefuse(timed_out);
  }
  ASSIGN_OR_RETURN(Graph graph, GraphOfHostedNodes(spec_, inventories_));
  ASSIGN_OR_RETURN(Placement placement, Place(graph, inventories_));
  ASSIGN_OR_RETURN(Proposal proposal, MakeProposal(std::move(placement)));
  proposal.graph = std::move(graph);
  for (const auto& [site, inventory] : inventories_) {
    if (inventory.nodes().empty())
      proposal.warnings.push_back(fmt::format("site {} hosts no node, and takes no part", site));
  }
  return proposal;
}

// Approvals and rounds are not thrown away because a site is down for a while.
absl::StatusOr<std::optional<SiteSurvey::Proposal>> SiteSurvey::WaitOrRefuse(bool timed_out) const {
  const bool is_patient =
      !awaited_.empty() && (record_.has_awaited_approval() || record_.starts_over() > 0);
  if (timed_out && !is_patient) return BadInput("{}", lacking_);
  return std::nullopt;
}

std::optional<SiteSurvey::Proposal> SiteSurvey::ProposalForRest(const absl::Status& obstacle,
                                                                DryRunReport& dry_run) {
  for (const auto& [site, failure] : failures_) {
    failure.told.message().empty() ? dry_run.Add("", PublicMessage(failure.status))
                                   : dry_run.Add(site, failure.told);
  }
  std::vector<std::string> sites;
  for (const auto& [site, inventory] : inventories_) {
    if (!inventory.nodes().empty()) sites.push_back(site);
  }
  const auto gaps = FeatureGaps(spec_, sites, inventories_);
  for (const auto& [site, message] : gaps) dry_run.Add(site, message);
  if (!obstacle.ok()) dry_run.Add("", PublicMessage(obstacle));
  // The obstacle names the offline sites if they were awaited.
  for (const std::string& site : awaited_.empty() ? OfflineSites() : std::vector<std::string>()) {
    if (!OutlivesSites(spec_))
      dry_run.Add(site, directory_.contains(site)
                            ? "it " + OfflineText(directory_, site)
                            : "it has never registered; start it, or correct its name");
  }
  for (const std::string& site : undecided_) dry_run.NoteUnchecked(site);

  for (const auto& [site, message] : gaps) inventories_.erase(site);
  if (std::ranges::none_of(sites, [&](const auto& site) { return inventories_.contains(site); }))
    return std::nullopt;
  const auto has_failed = [&](const absl::Status& status) {
    if (!status.ok()) dry_run.Add("", PublicMessage(status));
    return !status.ok();
  };
  const absl::StatusOr<Graph> graph =
      graph_.nodes.empty() ? GraphOfHostedNodes(spec_, inventories_) : graph_;
  absl::StatusOr<Placement> placement = graph.ok() ? Place(*graph, inventories_) : graph.status();
  if (has_failed(placement.status()) || placement->sites.empty()) return std::nullopt;
  const auto features = AgreeOnFeatures(spec_, *placement, inventories_);
  if (has_failed(features.status())) return std::nullopt;
  Graph part = HostedPart(*graph, *placement);
  return Proposal{
      .placement = *std::move(placement), .features = *features, .graph = std::move(part)};
}

std::string SiteSurvey::DescribeAbsent() const {
  const std::string& site = awaited_[0];
  const std::string others =
      awaited_.size() == 1
          ? ""
          : fmt::format(" Also awaited: {}.", QuotedList(std::span(awaited_).subspan(1)));
  return fmt::format(
      "site {} {}.{} To do without a site, list the others in the job's `sites`", site,
      directory_.contains(site) ? OfflineText(directory_, site)
                                : "has never registered; start it, or correct its name",
      others);
}

std::vector<std::string> SiteSurvey::OfflineSites() const {
  std::vector<std::string> sites;
  for (const auto& [name, site] : directory_) {
    if (!site.status.online() && Wants(name)) sites.push_back(name);
  }
  for (const std::string& name : spec_.sites()) {
    if (!directory_.contains(name)) sites.push_back(name);
  }
  std::ranges::sort(sites);
  return sites;
}

std::string SiteSurvey::DescribeOffline(const Placement& placement) const {
  const std::string others =
      awaited_.size() == 1
          ? ""
          : fmt::format(" Also offline: {}.", QuotedList(std::span(awaited_).subspan(1)));
  return fmt::format(
      "site {} {}.{} No site online hosts {} of the graph, {}. If a site is gone for good, the "
      "registry's operator can run `netfed forget`",
      awaited_[0], OfflineText(directory_, awaited_[0]), others,
      Count(std::ssize(placement.unhosted), "node"), QuotedList(placement.unhosted, 3));
}

std::string SiteSurvey::DescribeUnhosted(const Placement& placement) const {
  const bool adopts = spec_.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT;
  std::string text =
      fmt::format("no site hosts {} of the graph, {}; start the site that has the rows{}",
                  Count(std::ssize(placement.unhosted), "node"), QuotedList(placement.unhosted),
                  adopts ? "" : ", or set `unhosted_nodes: adopt` if there are none");
  if (!placement.strays.empty()) text += ". Meanwhile " + DescribeStrays(placement);
  return inventories_.empty() ? DescribeUnknownDataset() : text;
}

std::string SiteSurvey::DescribeUnknownDataset() const {
  std::set<std::string> offered;
  for (const auto& [name, site] : directory_) {
    if (site.status.online())
      offered.insert(site.status.datasets().begin(), site.status.datasets().end());
  }
  return fmt::format("no site online has dataset {}, so none hosts the job's nodes; {}",
                     Quoted(spec_.dataset()),
                     offered.empty() ? "start the sites"
                                     : "set the job's `dataset` to one that they have: " +
                                           QuotedList(std::vector(offered.begin(), offered.end())));
}

absl::StatusOr<SiteSurvey::Proposal> SiteSurvey::MakeProposal(Placement placement) const {
  Proposal proposal;
  for (const auto& [site, failure] : failures_) {
    proposal.warnings.push_back("going on without " + PublicMessage(failure.status));
  }
  proposal.missing_sites = awaited_;
  for (const std::string& site : awaited_) {
    proposal.warnings.push_back(
        fmt::format("site {} was offline for longer than site_timeout, so {}", site,
                    graph_.nodes.empty() ? "the job went on without it"
                                         : "any nodes of its count as having no rows"));
  }
  if (!placement.strays.empty())
    proposal.warnings.push_back("left out: " + DescribeStrays(placement));
  if (!graph_.nodes.empty())
    std::ranges::move(WarnOfGraph(graph_, placement), std::back_inserter(proposal.warnings));
  std::ranges::move(WarnOfDifferences(placement, inventories_),
                    std::back_inserter(proposal.warnings));
  if (!placement.unhosted.empty())
    AdoptNodes(graph_, static_cast<int>(placement.sites.size()), placement.site_of);
  ASSIGN_OR_RETURN(proposal.features, AgreeOnFeatures(spec_, placement, inventories_));
  proposal.placement = std::move(placement);
  return proposal;
}

}  // namespace netfed
