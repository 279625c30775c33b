#ifndef NETFED_SERVER_SITE_NET_PEER_LINKS_H_
#define NETFED_SERVER_SITE_NET_PEER_LINKS_H_

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/platform/rpc/duplex.h"
#include "common/platform/rpc/redialer.h"
#include "netfed/v1/peer.grpc.pb.h"
#include "server/site/job/network.h"
#include "server/site/net/relay.h"
#include "server/site/policy/policy_in_force.h"

namespace netfed {

// The one stream to each neighbouring site. The site whose name sorts first dials at once, and the
// other only if no stream has come after a while, so one open port between the two is enough. If
// none comes even then, the first asks the registry to relay it, and a direct stream that comes
// later takes its place.
class PeerLinks final : public v1::PeerService::Service {
 public:
  PeerLinks(std::string site, Security security, const PolicyInForce& policy, const Relay& relay,
            NetworkListener& listener)
      : site_(std::move(site)),
        security_(std::move(security)),
        policy_(policy),
        relay_(relay),
        listener_(listener) {}

  // A site that cannot be dialled does not wait to be.
  void set_listening(bool listening) { listening_ = listening; }

  void set_proxy(std::shared_ptr<const Proxy> proxy) { proxy_ = std::move(proxy); }

  // See Network.
  void Send(const std::string& site, std::shared_ptr<const v1::PeerMessage> message);
  std::shared_ptr<void> Reach(const std::string& site, const std::string& address);
  bool IsLinked(const std::string& site) const;
  absl::Status Try(const std::string& site, const std::string& address) const;

  v1::TrafficReport traffic() const;

  grpc::Status Link(grpc::ServerContext* context,
                    grpc::ServerReaderWriter<v1::PeerMessage, v1::PeerMessage>* stream) override;

 private:
  // Of two streams between the same sites, both keep the later in this list.
  enum class Way { kRelayed, kDialledBySecond, kDialledByFirst };

  struct Stream {
    std::shared_ptr<Outbox<v1::PeerMessage>> outbox;
    Way way = Way::kRelayed;
  };

  absl::StatusOr<Address> ToDial(const std::string& address) const;
  std::shared_ptr<Redialer> Dialer(const std::string& site, const std::string& address,
                                   Redialer::Call call);
  absl::Status Dial(const std::string& site, const Address& address, grpc::ClientContext& context,
                    const std::stop_token& stop);
  absl::Status DialByRelay(const std::string& site, bool may_go_direct,
                           grpc::ClientContext& context, const std::stop_token& stop);
  absl::StatusOr<Relay::Tunnel> CallInTurn(const std::string& site, const std::stop_token& stop);
  absl::Status Open(const std::string& site, const std::shared_ptr<grpc::Channel>& channel, Way way,
                    grpc::ClientContext& context);
  absl::Status Greet(const std::string& site, const std::shared_ptr<grpc::Channel>& channel) const;
  bool IsDirectLocked(const std::string& site) const;
  v1::PeerMessage HelloTo(const std::string& site) const;

  template <typename GrpcStream, typename Context>
  void Serve(const v1::PeerHello& peer, Way way, GrpcStream& stream, Context& context);
  bool Adopt(const std::string& site, const Stream& stream);

  std::string site_;
  Security security_;
  const PolicyInForce& policy_;
  const Relay& relay_;
  NetworkListener& listener_;
  bool listening_ = false;
  std::shared_ptr<const Proxy> proxy_;

  mutable std::mutex mutex_;
  std::condition_variable_any stream_ended_;
  std::condition_variable_any call_ended_;
  int calls_ = 0;  // Those through the registry that are under way.
  std::map<std::string, Stream> streams_;
  std::map<std::string, v1::Traffic> traffic_;
  std::map<std::pair<std::string, std::string>, std::weak_ptr<Redialer>> dialers_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_NET_PEER_LINKS_H_
