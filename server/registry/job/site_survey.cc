#include "server/registry/job/site_survey.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/graph/partition.h"

namespace netfed {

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
  inventories_.erase(site);
  failures_.erase(site);
}

void SiteSurvey::Answered(const std::string& site, const v1::SiteMessage& answer) {
  if (unanswered_.erase(site) == 0) return;
  if (answer.has_inventory()) {
    inventories_[site] = answer.inventory();
  } else {
    failures_[site] = FailureOf(site, answer.failure());
  }
}

absl::StatusOr<std::optional<SiteSurvey::Plan>> SiteSurvey::TryPlan(bool timed_out) {
  lacking_.clear();
  awaited_.clear();
  if (!unanswered_.empty()) return std::nullopt;
  if (graph_.nodes.empty()) return TryPlanWithoutGraph(timed_out);
  ASSIGN_OR_RETURN(Placement placement, Place(graph_, inventories_));
  if (placement.unhosted.empty()) return MakePlan(std::move(placement));
  // A site that failed its survey may be the missing host. It matters only in that case.
  if (!failures_.empty()) return failures_.begin()->second;
  // So may one that is offline. To adopt its nodes would give them their neighbours' models.
  awaited_ = OfflineSites();
  const bool may_go_on =
      awaited_.empty() || (timed_out && spec_.on_site_loss() == v1::ON_SITE_LOSS_PROCEED);
  if (spec_.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT && !placement.sites.empty() && may_go_on)
    return MakePlan(std::move(placement));
  lacking_ = awaited_.empty() ? DescribeUnhosted(placement) : DescribeOffline(placement);
  if (timed_out) return BadInput("{}", lacking_);
  return std::nullopt;
}

// Nothing shows that a site's nodes are lacking here, so every site that is wanted must answer.
absl::StatusOr<std::optional<SiteSurvey::Plan>> SiteSurvey::TryPlanWithoutGraph(bool timed_out) {
  if (!failures_.empty()) return failures_.begin()->second;
  awaited_ = OfflineSites();
  const bool may_go_on =
      awaited_.empty() || (timed_out && spec_.on_site_loss() == v1::ON_SITE_LOSS_PROCEED);
  if (inventories_.empty() || !may_go_on) {
    lacking_ = awaited_.empty() ? DescribeUnknownDataset() : DescribeAbsent();
    if (timed_out) return BadInput("{}", lacking_);
    return std::nullopt;
  }
  ASSIGN_OR_RETURN(Graph graph, GraphOfHostedNodes(spec_, inventories_));
  ASSIGN_OR_RETURN(Placement placement, Place(graph, inventories_));
  ASSIGN_OR_RETURN(Plan plan, MakePlan(std::move(placement)));
  plan.graph = std::move(graph);
  for (const auto& [site, inventory] : inventories_) {
    if (inventory.nodes().empty())
      plan.warnings.push_back(fmt::format("site {} hosts no node, and takes no part", site));
  }
  return plan;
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

absl::StatusOr<SiteSurvey::Plan> SiteSurvey::MakePlan(Placement placement) const {
  Plan plan;
  for (const auto& [site, failure] : failures_) {
    plan.warnings.push_back("going on without " + PublicMessage(failure));
  }
  plan.missing_sites = awaited_;
  for (const std::string& site : awaited_) {
    plan.warnings.push_back(
        fmt::format("site {} was offline for longer than site_timeout, so {}", site,
                    graph_.nodes.empty() ? "the job went on without it"
                                         : "any nodes of its count as having no rows"));
  }
  if (!placement.strays.empty()) plan.warnings.push_back("left out: " + DescribeStrays(placement));
  if (!graph_.nodes.empty())
    std::ranges::move(WarnOfGraph(graph_, placement), std::back_inserter(plan.warnings));
  if (!placement.unhosted.empty())
    AdoptNodes(graph_, static_cast<int>(placement.sites.size()), placement.site_of);
  ASSIGN_OR_RETURN(plan.features, AgreeOnFeatures(spec_, placement, inventories_));
  plan.placement = std::move(placement);
  return plan;
}

}  // namespace netfed
