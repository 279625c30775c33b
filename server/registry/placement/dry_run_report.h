#ifndef NETFED_SERVER_REGISTRY_PLACEMENT_DRY_RUN_REPORT_H_
#define NETFED_SERVER_REGISTRY_PLACEMENT_DRY_RUN_REPORT_H_

#include <map>
#include <string>

#include "netfed/v1/registry.pb.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// What the check of a job has found. Unlike a real job, a check goes on after a fault.
class DryRunReport {
 public:
  // `site` may be empty. What has been added before is dropped.
  void Add(const std::string& site, const std::string& message);
  void Add(const std::string& site, const v1::Failure& failure);
  void NoteUnchecked(const std::string& site) {
    found_.add_unchecked_sites(site);
    found_.add_waiting_sites(site);
  }
  // Takes the sites' Prepared answers. A pair of sites that has no good link is an obstacle.
  void AddPrepared(const std::map<std::string, v1::SiteMessage>& answers);

  // Whether some sites could not be taken as far as the others.
  bool is_partial() const {
    return !found_.obstacles().empty() || !found_.unchecked_sites().empty();
  }
  v1::CheckJobResponse Response(v1::JobStatus status) const;

 private:
  v1::CheckJobResponse found_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_PLACEMENT_DRY_RUN_REPORT_H_
