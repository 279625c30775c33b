#ifndef NETFED_SERVER_REGISTRY_SITES_SITE_DIRECTORY_H_
#define NETFED_SERVER_REGISTRY_SITES_SITE_DIRECTORY_H_

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "netfed/v1/site.pb.h"

namespace netfed {

// Queues a message on a site's stream, without waiting for the network.
using SendToSite = std::function<void(std::shared_ptr<const v1::RegistryMessage>)>;

struct KnownSite {
  bool Offers(const std::string& dataset) const {
    return std::ranges::find(status.datasets(), dataset) != status.datasets().end();
  }

  v1::SiteStatus status;
  SendToSite send;  // Set while it is online.
  // From its latest SiteHello.
  std::string process_id;
  bool follows_clean_stop = false;
  std::string certificates;  // That it showed then.
};

// The sites that have registered and have not been forgotten, by name.
using SiteDirectory = std::map<std::string, KnownSite>;

inline bool IsOnline(const SiteDirectory& sites, const std::string& name) {
  const auto found = sites.find(name);
  return found != sites.end() && found->second.status.online();
}

inline bool AcceptsRelay(const SiteDirectory& sites, const std::string& name) {
  const auto found = sites.find(name);
  return found != sites.end() && found->second.status.accepts_relay();
}

// Completes "site x ...", and ends with a way out.
inline std::string OfflineText(const SiteDirectory& sites, const std::string& name) {
  const auto found = sites.find(name);
  if (found == sites.end())
    return "is offline, and the registry has forgotten it; unless it is gone for good, start it "
           "again";
  if (found->second.status.message().empty()) return "is offline; start it again";
  return "is offline: " + found->second.status.message();
}

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SITES_SITE_DIRECTORY_H_
