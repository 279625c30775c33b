#ifndef NETFED_SERVER_REGISTRY_JOB_ATTENDANCE_H_
#define NETFED_SERVER_REGISTRY_JOB_ATTENDANCE_H_

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "common/platform/base/clock.h"
#include "common/platform/base/status.h"
#include "netfed/v1/stored.pb.h"
#include "server/registry/sites/site_directory.h"

namespace netfed {

// The job's sites, but for those that it has gone on without.
std::vector<std::string> ActiveSites(const v1::JobRecord& record);

// Keeps track of which of a job's sites are there, and tells of it in the job's status.
class Attendance {
 public:
  // Both must outlive it.
  Attendance(v1::JobRecord& record, const SiteDirectory& directory)
      : record_(record), directory_(directory) {}

  void OnOnline(const std::string& site);
  void OnOffline(const std::string& site, Time now);
  // A site without the job's program counts as offline.
  void OnProgramAway(const std::string& site, Time now);
  bool LacksProgram(const std::string& site) const { return without_program_.contains(site); }
  // Fails if it has gone away too often since the job made progress.
  absl::Status OnProgramBack(const std::string& site);
  void OnUnreachable(const std::string& site, const v1::Unreachable& peers) {
    unreachable_[site] = peers;
  }
  void OnReport(const std::string& site, const v1::Report& report);
  void OnNewEpoch();

  // Keeps `awaiting_approval` in step with a site's answer to a survey. True if that has changed.
  bool OnSurveyAnswer(const std::string& site, bool awaits_approval);
  // Takes the sites out of it that the job no longer waits for.
  void KeepAwaiting(const std::function<bool(const std::string& site)>& is_wanted);
  // For a job that starts over.
  void Reset();

  // A site that is given work, and returns as another process without having been stopped, has
  // died.
  void OnWorkGiven(const std::string& site);
  // For a site that has come online. Fails if it has died too often since the job made progress.
  absl::Status CountDeath(const std::string& site);

  // When the job is to go on without a site.
  Time deadline() const;
  // Moves the sites that are overdue to missing_sites, and names them.
  std::vector<std::string> GiveUp(Time now);

  // Sets `waiting_for` and `message`. The arguments are what they are if all of the job's own sites
  // are there.
  void Describe(std::vector<std::string> sites, std::string message);

 private:
  v1::JobRecord& record_;
  const SiteDirectory& directory_;
  std::map<std::string, Time> absent_since_;
  std::set<std::string> without_program_;
  std::map<std::string, v1::Unreachable> unreachable_;
  std::map<std::string, int64_t> reported_bytes_;  // As each site counts them, since it began.
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_ATTENDANCE_H_
