#ifndef NETFED_SERVER_NODE_NODE_DAEMON_H_
#define NETFED_SERVER_NODE_NODE_DAEMON_H_

#include <optional>
#include <string>

#include "common/cli/daemon.h"
#include "common/rpc/address.h"
#include "server/node/holdings.h"

namespace netfed {

struct NodeConfig {
  std::string site;
  Address registry;
  std::optional<Address> listen;
  std::optional<Address> advertise;  // Default: where it listens.
  Holdings holdings;
};

// Joins a Site to real streams, and serves until the process is told to stop.
absl::Status RunNode(const NodeConfig& config, const Daemon& daemon);

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_NODE_DAEMON_H_
