#ifndef NETFED_SERVER_SITE_SITE_DAEMON_H_
#define NETFED_SERVER_SITE_SITE_DAEMON_H_

#include <optional>
#include <string>

#include "common/platform/daemon/daemon.h"
#include "common/platform/rpc/address.h"
#include "server/site/data/holdings.h"
#include "server/site/policy/policy_file.h"

namespace netfed {

struct SiteConfig {
  std::string site;
  Address registry;
  std::optional<Address> listen;
  std::optional<Address> advertise;  // Default: where it listens.
  Holdings holdings;
  PolicyFile policy_file;
};

// Joins a Site to real streams, and serves until the process is told to stop.
absl::Status RunSite(SiteConfig& config, const Daemon& daemon);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_SITE_DAEMON_H_
