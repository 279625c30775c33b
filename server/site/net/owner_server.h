#ifndef NETFED_SERVER_SITE_NET_OWNER_SERVER_H_
#define NETFED_SERVER_SITE_NET_OWNER_SERVER_H_

#include <memory>

#include "common/platform/daemon/daemon.h"
#include "server/site/data/holdings.h"
#include "server/site/job/site.h"
#include "server/site/policy/policy_file.h"

namespace netfed {

// Serves OwnerService on the state folder's socket, until destroyed.
class OwnerServer {
 public:
  static absl::StatusOr<std::unique_ptr<OwnerServer>> Start(const Daemon& daemon,
                                                            const Holdings& holdings,
                                                            const PolicyFile& policy_file,
                                                            Site& site);
  virtual ~OwnerServer() = default;

  // What the registry last said of itself.
  virtual void set_registry_holds_authority(bool holds) = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_NET_OWNER_SERVER_H_
