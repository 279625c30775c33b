#include "server/registry/job/attendance.h"

#include <algorithm>

#include "common/design/profile/described_data.h"
#include "common/method/core/plan.h"
#include "common/platform/base/text.h"
#include "common/protocol/protocol.h"

namespace netfed {

std::vector<std::string> ActiveSites(const v1::JobRecord& record) {
  std::vector<std::string> sites(record.sites().begin(), record.sites().end());
  for (const std::string& missing : record.status().missing_sites()) std::erase(sites, missing);
  return sites;
}

void Attendance::OnOnline(const std::string& site) {
  without_program_.erase(site);
  absent_since_.erase(site);
  auto& missing = *record_.mutable_status()->mutable_missing_sites();
  if (const auto found = std::find(missing.begin(), missing.end(), site); found != missing.end())
    missing.erase(found);
}

void Attendance::OnOffline(const std::string& site, Time now) {
  unreachable_.erase(site);
  if (std::ranges::count(ActiveSites(record_), site) > 0) absent_since_.try_emplace(site, now);
}

void Attendance::OnProgramAway(const std::string& site, Time now) {
  without_program_.insert(site);
  OnOffline(site, now);
}

absl::Status Attendance::OnProgramBack(const std::string& site) {
  OnOnline(site);
  v1::Attempts& attempts = (*record_.mutable_attempts())[site];
  attempts.set_deaths(attempts.deaths() + 1);
  if (LimitDeaths(attempts.deaths()).ok()) return absl::OkStatus();
  return Fault(
      "site {}: its program died or hung {} times during this job without making progress; the "
      "site's log says more",
      site, attempts.deaths());
}

void Attendance::OnReport(const std::string& site, const v1::Report& report) {
  v1::JobStatus& status = *record_.mutable_status();
  const int64_t bytes = std::clamp<int64_t>(report.peer_bytes(), 0, int64_t{1} << 52);
  const int64_t before = std::exchange(
      reported_bytes_.try_emplace(site, record_.spec().follow() && status.rounds() > 0 ? bytes : 0)
          .first->second,
      bytes);
  const int64_t more = bytes >= before ? bytes - before : bytes;
  status.set_peer_bytes(status.peer_bytes() + more);
  for (v1::SiteProgress& progress : *status.mutable_site_progress()) {
    if (progress.name() != site) continue;
    progress.set_round(report.round());
    progress.set_peer_bytes(progress.peer_bytes() + more);
  }
  if (report.round() <= record_.furthest_round()) return;
  record_.set_furthest_round(report.round());
  record_.clear_starts_over();
  for (auto& [name, attempts] : *record_.mutable_attempts()) attempts.clear_deaths();
}

void Attendance::OnWorkGiven(const std::string& site) {
  if (IsOnline(directory_, site))
    (*record_.mutable_attempts())[site].set_process_id(directory_.at(site).process_id);
}

absl::Status Attendance::CountDeath(const std::string& site) {
  v1::Attempts& attempts = (*record_.mutable_attempts())[site];
  const KnownSite& now = directory_.at(site);
  if (!attempts.process_id().empty() && attempts.process_id() != now.process_id) {
    attempts.clear_process_id();
    if (!now.follows_clean_stop) attempts.set_deaths(attempts.deaths() + 1);
  }
  return At("site " + site, LimitDeaths(attempts.deaths()));
}

void Attendance::OnNewEpoch() {
  unreachable_.clear();
  for (const std::string& site : record_.sites()) reported_bytes_[site] = 0;
}

bool Attendance::OnSurveyAnswer(const std::string& site, bool awaits_approval) {
  // It has no work until its assignment, however long the owners take.
  if (awaits_approval || record_.has_awaited_approval())
    (*record_.mutable_attempts())[site].clear_process_id();
  auto& awaiting = *record_.mutable_status()->mutable_awaiting_approval();
  if (awaits_approval == (std::ranges::count(awaiting, site) > 0)) return false;
  if (awaits_approval) {
    *awaiting.Add() = site;
    std::sort(awaiting.begin(), awaiting.end());
  } else {
    KeepAwaiting([&](const std::string& other) { return other != site; });
  }
  return true;
}

void Attendance::KeepAwaiting(const std::function<bool(const std::string& site)>& is_wanted) {
  auto& awaiting = *record_.mutable_status()->mutable_awaiting_approval();
  awaiting.erase(std::remove_if(awaiting.begin(), awaiting.end(), std::not_fn(is_wanted)),
                 awaiting.end());
}

void Attendance::Reset() {
  absent_since_.clear();
  without_program_.clear();
  unreachable_.clear();
  reported_bytes_.clear();
}

Time Attendance::deadline() const {
  // With no site left, there is nothing to go on with.
  if (!OutlivesSites(record_.spec()) || absent_since_.size() == ActiveSites(record_).size())
    return kNever;
  Time deadline = kNever;
  for (const auto& [site, since] : absent_since_)
    deadline = std::min(deadline, since + SiteTimeout(record_.spec()));
  return deadline;
}

std::vector<std::string> Attendance::GiveUp(Time now) {
  std::vector<std::string> overdue;
  if (now < deadline()) return overdue;
  for (const auto& [site, since] : absent_since_) {
    if (since + SiteTimeout(record_.spec()) <= now) overdue.push_back(site);
  }
  auto& missing = *record_.mutable_status()->mutable_missing_sites();
  for (const std::string& site : overdue) {
    absent_since_.erase(site);
    *missing.Add() = site;
    OnSurveyAnswer(site, /*awaits_approval=*/false);
  }
  std::sort(missing.begin(), missing.end());
  return overdue;
}

void Attendance::Describe(std::vector<std::string> sites, std::string message) {
  v1::JobStatus& status = *record_.mutable_status();
  for (v1::SiteProgress& site : *status.mutable_site_progress())
    site.set_online(IsOnline(directory_, site.name()));
  if (const std::vector owners(status.awaiting_approval().begin(),
                               status.awaiting_approval().end());
      !owners.empty()) {
    message = fmt::format(
        "it waits for the owner's approval at {}, which `netfed owner approve {}` gives there{}{}",
        SitesText(owners), status.job_id(), message.empty() ? "" : "; ", message);
    sites.insert(sites.end(), owners.begin(), owners.end());
  }
  for (const auto& [site, since] : absent_since_) {
    if (sites.empty())
      message = fmt::format("site {} {}, or cancel the job", site,
                            LacksProgram(site) && IsOnline(directory_, site)
                                ? "has lost its program; the site's owner must start that again"
                                : OfflineText(directory_, site));
    if (std::ranges::count(sites, site) == 0) sites.push_back(site);
  }
  for (const auto& [site, unreachable] : unreachable_) {
    for (const std::string& peer : unreachable.sites()) {
      if (!sites.empty() || !IsOnline(directory_, peer)) continue;
      sites.push_back(peer);
      message = fmt::format("site {} cannot reach site {}; `netfed check` tells why", site, peer);
    }
  }
  status.mutable_waiting_for()->Assign(sites.begin(), sites.end());
  status.set_message(Printable(message));
}

}  // namespace netfed
