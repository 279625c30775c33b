#include "server/registry/muster.h"

#include <algorithm>

#include "common/base/text.h"
#include "common/graph/partition.h"

namespace netfed {

void Muster::Forget(const std::string& site) {
  unanswered_.erase(site);
  inventories_.erase(site);
  failures_.erase(site);
}

void Muster::Answered(const std::string& site, const v1::SiteMessage& answer) {
  if (unanswered_.erase(site) == 0) return;
  if (answer.has_inventory()) {
    inventories_[site] = answer.inventory();
  } else {
    failures_[site] = fmt::format("site {}: {}", site, answer.failure().message());
  }
}

absl::StatusOr<std::optional<Muster::Plan>> Muster::TryPlan(bool timed_out) {
  lacking_.clear();
  if (!unanswered_.empty()) return std::nullopt;
  ASSIGN_OR_RETURN(Placement placement, Place(graph_, inventories_));
  if (placement.unhosted.empty()) return MakePlan(std::move(placement));
  // A site that failed its survey may be the missing host. It matters only in that case.
  if (!failures_.empty()) return BadInput("{}", failures_.begin()->second);
  if (MayAdopt(placement, timed_out)) return MakePlan(std::move(placement));
  lacking_ = DescribeUnhosted(placement);
  if (timed_out) return BadInput("{}", lacking_);
  return std::nullopt;
}

// A site that is known to have the dataset is waited for, lest its nodes be taken for empty.
bool Muster::MayAdopt(const Placement& placement, bool timed_out) const {
  const bool one_is_away = std::ranges::any_of(directory_, [&](const auto& entry) {
    return !entry.second.status.online() && entry.second.Offers(spec_.dataset());
  });
  return spec_.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT && !placement.sites.empty() &&
         (timed_out || !one_is_away);
}

std::string Muster::DescribeUnhosted(const Placement& placement) const {
  const bool adopts = spec_.unhosted_nodes() == v1::UNHOSTED_NODES_ADOPT;
  std::string text =
      fmt::format("no site hosts {} of the graph, {}; start the site that has the rows{}",
                  Count(std::ssize(placement.unhosted), "node"), QuotedList(placement.unhosted),
                  adopts ? "" : ", or set `unhosted_nodes: adopt` if there are none");
  if (!placement.strays.empty()) text += ". Meanwhile " + DescribeStrays(placement);
  if (!inventories_.empty()) return text;

  std::set<std::string> offered;
  for (const auto& [name, site] : directory_) {
    if (site.status.online())
      offered.insert(site.status.datasets().begin(), site.status.datasets().end());
  }
  return fmt::format("no site online has dataset {}, so none hosts the graph's nodes; {}",
                     Quoted(spec_.dataset()),
                     offered.empty() ? "start the sites"
                                     : "set the job's `dataset` to one that they have: " +
                                           QuotedList(std::vector(offered.begin(), offered.end())));
}

absl::StatusOr<Muster::Plan> Muster::MakePlan(Placement placement) const {
  Plan plan;
  for (const auto& [site, failure] : failures_) {
    plan.warnings.push_back("going on without " + failure);
  }
  if (!placement.strays.empty()) plan.warnings.push_back("left out: " + DescribeStrays(placement));
  if (!placement.unhosted.empty()) {
    plan.warnings.push_back(fmt::format("no rows at {} of the graph: {}",
                                        Count(std::ssize(placement.unhosted), "node"),
                                        QuotedList(placement.unhosted, 3)));
    AdoptNodes(graph_, static_cast<int>(placement.sites.size()), placement.site_of);
  }
  ASSIGN_OR_RETURN(plan.features, AgreeOnFeatures(spec_, placement, inventories_));
  plan.placement = std::move(placement);
  return plan;
}

}  // namespace netfed
