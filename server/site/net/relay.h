#ifndef NETFED_SERVER_SITE_NET_RELAY_H_
#define NETFED_SERVER_SITE_NET_RELAY_H_

#include <future>
#include <memory>
#include <stop_token>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "common/platform/rpc/address.h"
#include "common/platform/rpc/transport.h"

namespace netfed {

// A site's end of the links that go through the registry. The registry splices two byte streams,
// and the sites run their usual connection through them, with their own TLS. Each has a connection
// of its own to the registry, so that its bytes hold up no order.
class Relay {
 public:
  // A channel to another site, which works for as long as this lives.
  struct Tunnel {
    std::jthread splicer;
    std::shared_ptr<grpc::Channel> channel;
  };

  Relay(std::string site, Address registry, Security security)
      : site_(std::move(site)), registry_(std::move(registry)), security_(std::move(security)) {}
  ~Relay() { closing_.request_stop(); }

  absl::StatusOr<Tunnel> Call(const std::string& to_site, const std::stop_token& stop) const;

  // Takes up an offer in the background, and lets `server` have the connection.
  void Answer(const std::string& id, Server& server);

 private:
  std::string site_;
  Address registry_;
  Security security_;
  std::stop_source closing_;
  std::vector<std::future<void>> answers_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_NET_RELAY_H_
