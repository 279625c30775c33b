#ifndef NETFED_SERVER_SITE_NET_RELAY_H_
#define NETFED_SERVER_SITE_NET_RELAY_H_

#include <latch>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/status/statusor.h"
#include "common/platform/rpc/address.h"
#include "common/platform/rpc/socket_watcher.h"
#include "common/platform/rpc/transport.h"

namespace netfed {

class RelayLine;
struct RelayTrunk;

// A site's end of the links that go through the registry. The registry splices two byte streams,
// and the sites run their usual connection through them, with their own TLS. All share a second
// connection to the registry, so that their bytes hold up no order.
class Relay {
 public:
  // A channel to another site, which works for as long as this lives.
  struct Tunnel {
    std::shared_ptr<void> line;
    std::shared_ptr<grpc::Channel> channel;
  };

  Relay(std::string site, Address registry, Security security);
  // All Tunnels must be gone.
  ~Relay();

  // Returns once the other site has answered.
  absl::StatusOr<Tunnel> Call(const std::string& to_site, const std::stop_token& stop) const;

  // Takes up an offer in the background, and lets `server` have the connection.
  void Answer(const std::string& id, Server& server);

 private:
  std::shared_ptr<RelayLine> NewLine(Descriptor socket) const;

  std::string site_;
  Address registry_;
  Security security_;
  std::stop_source closing_;
  std::latch is_unused_{1};
  std::shared_ptr<void> in_use_;  // Each trunk holds it too.
  mutable std::mutex mutex_;
  mutable std::weak_ptr<RelayTrunk> trunk_;
  mutable std::optional<SocketWatcher> watcher_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_NET_RELAY_H_
