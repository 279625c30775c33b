#ifndef NETFED_SERVER_NODE_OWNER_SERVER_H_
#define NETFED_SERVER_NODE_OWNER_SERVER_H_

#include <functional>
#include <memory>
#include <string>

#include "common/cli/daemon.h"
#include "server/node/holdings.h"

namespace netfed {

// Serves OwnerService on the state folder's socket, until destroyed.
class OwnerServer {
 public:
  static absl::StatusOr<std::unique_ptr<OwnerServer>> Start(const Daemon& daemon,
                                                            const Holdings& holdings,
                                                            std::function<void()> on_rows_pushed);
  virtual ~OwnerServer() = default;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_OWNER_SERVER_H_
