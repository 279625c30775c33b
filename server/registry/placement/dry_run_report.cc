#include "server/registry/placement/dry_run_report.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr int kMostObstacles = 500;

std::string WholeText(const v1::Obstacle& obstacle) {
  return obstacle.site().empty() ? obstacle.message()
                                 : fmt::format("site {}: {}", obstacle.site(), obstacle.message());
}

}  // namespace

void DryRunReport::Add(const std::string& site, const std::string& message) {
  v1::Obstacle obstacle;
  obstacle.set_site(site);
  obstacle.set_message(Printable(message));
  if (found_.obstacles_size() < kMostObstacles &&
      std::ranges::count(found_.obstacles(), WholeText(obstacle), WholeText) == 0)
    *found_.add_obstacles() = std::move(obstacle);
}

void DryRunReport::Add(const std::string& site, const v1::Failure& failure) {
  Add(site, failure.message());
  for (const std::string& other : failure.other_faults()) Add(site, other);
}

// A relayed link matters only to a pair that has no direct one.
void DryRunReport::AddPrepared(const std::map<std::string, v1::SiteMessage>& answers) {
  for (const auto& [site, answer] : answers) {
    if (answer.prepared().would_wait()) found_.add_waiting_sites(site);
  }
  std::set<std::pair<std::string, std::string>> linked;
  for (const bool relayed : {false, true}) {
    for (const auto& [site, answer] : answers) {
      for (const v1::LinkCheck& link : answer.prepared().links()) {
        const std::pair<std::string, std::string> pair = std::minmax(site, link.to_site());
        if (link.relayed() != relayed || (relayed && linked.contains(pair))) continue;
        (*found_.add_links() = link).set_site(site);
        if (link.fault().empty()) linked.insert(pair);
      }
    }
  }
  for (v1::LinkCheck& link : *found_.mutable_links()) {
    const std::pair<std::string, std::string> pair = std::minmax(link.site(), link.to_site());
    link.set_pair_is_linked(linked.contains(pair));
    // A site that has failed has tried none of its links.
    const bool both_tried =
        answers.contains(link.to_site()) && answers.at(link.to_site()).has_prepared();
    if (!link.pair_is_linked() && both_tried)
      Add("", fmt::format("neither of the sites {} and {} can reach the other", pair.first,
                          pair.second));
  }
}

v1::CheckJobResponse DryRunReport::Response(v1::JobStatus status) const {
  v1::CheckJobResponse response = found_;
  response.set_would_run(found_.obstacles().empty());
  status.clear_job_id();
  status.clear_state();
  status.clear_end_reason();
  status.set_message(response.would_run() ? "" : WholeText(found_.obstacles(0)));
  *response.mutable_status() = std::move(status);
  return response;
}

}  // namespace netfed
