#ifndef NETFED_SERVER_SITE_NET_PEER_LINKS_H_
#define NETFED_SERVER_SITE_NET_PEER_LINKS_H_

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "common/rpc/duplex.h"
#include "common/rpc/redialer.h"
#include "common/rpc/transport.h"
#include "netfed/v1/peer.grpc.pb.h"
#include "server/site/data/policy.h"
#include "server/site/job/network.h"

namespace netfed {

// The one stream to each neighbouring site. The site whose name sorts first dials at once, and the
// other only if no stream has come after a while, so one open port between the two is enough.
class PeerLinks final : public v1::PeerService::Service {
 public:
  PeerLinks(std::string site, Security security, const Policy& policy, NetworkListener& listener)
      : site_(std::move(site)),
        security_(std::move(security)),
        policy_(policy),
        listener_(listener) {}

  // A site that cannot be dialled does not wait to be.
  void set_listening(bool listening) { listening_ = listening; }

  // See Network.
  void Send(const std::string& site, std::shared_ptr<const v1::PeerMessage> message);
  std::shared_ptr<void> Reach(const std::string& site, const std::string& address);
  bool IsLinked(const std::string& site) const;
  absl::Status Try(const std::string& site, const std::string& address) const;

  v1::TrafficReport traffic() const;

  grpc::Status Link(grpc::ServerContext* context,
                    grpc::ServerReaderWriter<v1::PeerMessage, v1::PeerMessage>* stream) override;

 private:
  struct Stream {
    std::shared_ptr<Outbox<v1::PeerMessage>> outbox;
    bool is_preferred = false;  // It was dialled by the site whose name sorts first.
  };

  absl::Status Dial(const std::string& site, const Address& address, grpc::ClientContext& context,
                    const std::stop_token& stop);
  v1::PeerMessage HelloTo(const std::string& site) const;

  template <typename GrpcStream, typename Context>
  void Serve(const v1::PeerHello& peer, bool dialled_here, GrpcStream& stream, Context& context);
  bool Adopt(const std::string& site, const Stream& stream);

  std::string site_;
  Security security_;
  const Policy& policy_;
  NetworkListener& listener_;
  bool listening_ = false;

  mutable std::mutex mutex_;
  std::condition_variable_any stream_ended_;
  std::map<std::string, Stream> streams_;
  std::map<std::string, int64_t> bytes_sent_;
  std::map<std::pair<std::string, std::string>, std::weak_ptr<Redialer>> dialers_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_NET_PEER_LINKS_H_
