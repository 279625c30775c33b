#ifndef NETFED_SERVER_REGISTRY_SITES_SITE_ROSTER_H_
#define NETFED_SERVER_REGISTRY_SITES_SITE_ROSTER_H_

#include <functional>
#include <set>
#include <string>
#include <vector>

#include "netfed/v1/registry.pb.h"
#include "server/registry/sites/site_directory.h"
#include "server/registry/store/job_store.h"

namespace netfed {

// What the registry's credentials say at present.
struct Revocations {
  std::vector<std::string> lists;  // In PEM form.
  // Refuses certificates that are no longer valid.
  std::function<absl::Status(const std::string& certificates)> check;
  std::function<bool(const std::string& certificates)> is_revoked;
};

// Keeps the directory of sites, and its copy in the store. A site that the registry did not
// remember after a restart would look like one that never was, and its nodes like nodes with no
// rows.
class SiteRoster {
 public:
  // The store must outlive it.
  explicit SiteRoster(JobStore& store) : store_(store) {}

  absl::Status Load();

  const SiteDirectory& sites() const { return sites_; }
  v1::ListSitesResponse List(const std::string& after, int most) const;

  // Welcomes the site, even if it cannot be stored now.
  absl::Status Attach(const v1::SiteHello& hello, std::string certificates, SendToSite send);
  void Detach(const std::string& site);
  void OnTraffic(const std::string& site, const v1::TrafficReport& traffic);

  // Stores the sites that could not be stored before.
  absl::Status Save();
  absl::Status Forget(const std::string& site);

  // Has every site told of the lists, now and when it attaches.
  void SetRevocations(Revocations revocations);

  void NoteAuthority() { holds_authority_ = true; }
  // False if the site is offline.
  bool Send(const std::string& site, v1::RegistryMessage message) const;
  bool Send(const std::string& site, std::shared_ptr<const v1::RegistryMessage> message) const;

 private:
  void SendRevocations(const std::string& site) const;
  void ExplainAbsence(KnownSite& site) const;

  JobStore& store_;
  SiteDirectory sites_;
  std::set<std::string> unsaved_;
  Revocations revocations_;
  bool holds_authority_ = false;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SITES_SITE_ROSTER_H_
