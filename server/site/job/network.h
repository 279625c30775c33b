#ifndef NETFED_SERVER_SITE_JOB_NETWORK_H_
#define NETFED_SERVER_SITE_JOB_NETWORK_H_

#include <memory>
#include <string>

#include "common/platform/base/status.h"
#include "netfed/v1/peer.pb.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// A site's streams, as its jobs use them. Safe for any thread. Only Try waits for the network.
class Network {
 public:
  virtual ~Network() = default;

  // Both drop the message if the stream is down.
  virtual void ToRegistry(v1::SiteMessage message) = 0;
  virtual void ToPeer(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) = 0;

  // Keeps dialling the peer, at any address and through the registry, while the result is held.
  virtual std::shared_ptr<void> Reach(const std::string& site, const std::string& address) = 0;
  virtual bool IsLinked(const std::string& site) const = 0;

  // Waits to see whether the peer answers. Without an address, it asks through the registry.
  virtual absl::Status Try(const std::string& site, const std::string& address) const = 0;
};

// What the streams bring. Called from their threads.
class NetworkListener {
 public:
  virtual ~NetworkListener() = default;

  virtual void OnRegistry(v1::RegistryMessage message) = 0;
  virtual void OnRegistryLost() = 0;
  virtual void OnExchange(const std::string& site, v1::Exchange exchange) = 0;
  virtual void OnLinkUp(const std::string& site) = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_NETWORK_H_
