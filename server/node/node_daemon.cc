#include "server/node/node_daemon.h"

#include "common/base/log.h"
#include "common/rpc/probe.h"
#include "common/rpc/tls.h"
#include "netfed/v1/site.grpc.pb.h"
#include "server/node/owner_server.h"
#include "server/node/peer_links.h"
#include "server/node/site.h"

namespace netfed {
namespace {

class NodeDaemon final : public Network {
 public:
  NodeDaemon(const NodeConfig& config, const Daemon& daemon)
      : config_(config),
        state_folder_(daemon.state_folder()),
        security_(daemon.security()),
        models_(daemon.state_folder()),
        site_({.holdings = config.holdings,
               .models = models_,
               .network = *this,
               .refusals = refusals_}),
        peers_(config.site, security_, config.holdings.policy, site_) {}

  absl::Status Run() {
    std::unique_ptr<OwnerServer> owner;
    if (!state_folder_.empty()) {
      ASSIGN_OR_RETURN(owner, OwnerServer::Start(state_folder_, config_.holdings,
                                                 [&] { site_.OnRowsPushed(); }));
    }
    std::unique_ptr<Server> server;
    std::optional<Address> address = config_.advertise;
    peers_.set_listening(config_.listen.has_value());
    if (config_.listen) {
      ASSIGN_OR_RETURN(server, Server::Start(*config_.listen, security_, {&peers_}));
      Daemon::Announce("listening on " + server->address().ToString());
      if (!address) address = server->address();
    }
    const v1::SiteMessage hello = Hello(address);
    const Redialer registry("the registry at " + config_.registry.ToString(),
                            [&](grpc::ClientContext& context, const std::stop_token& stop) {
                              return Attach(hello, context, stop);
                            });
    Daemon::WaitUntilStopped();
    site_.Close();
    return absl::OkStatus();
  }

  void ToRegistry(v1::SiteMessage message) override {
    const std::lock_guard lock(mutex_);
    if (to_registry_ != nullptr)
      to_registry_->Push(std::make_shared<v1::SiteMessage>(std::move(message)));
  }
  void ToPeer(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) override {
    peers_.Send(site, std::move(message));
  }
  std::shared_ptr<void> Reach(const std::string& site, const std::string& address) override {
    return peers_.Reach(site, address);
  }
  bool IsLinked(const std::string& site) const override { return peers_.IsLinked(site); }

 private:
  v1::SiteMessage Hello(const std::optional<Address>& address) const {
    v1::SiteMessage message;
    v1::SiteHello& hello = *message.mutable_hello();
    hello.set_site(config_.site);
    if (address) hello.set_address(address->ToString());
    for (const auto& [name, dataset] : config_.holdings.datasets) hello.add_datasets(name);
    hello.set_version(Version());
    return message;
  }

  absl::Status Attach(const v1::SiteMessage& hello, grpc::ClientContext& context,
                      const std::stop_token& stop) {
    const auto stub =
        v1::SiteService::NewStub(MakeChannel(config_.registry, security_, {Role::kRegistry}));
    const auto stream = stub->Attach(&context);
    v1::RegistryMessage welcome;
    stream->Write(hello);
    if (!stream->Read(&welcome))
      return Diagnose(FromGrpc(stream->Finish()), config_.registry, security_, {Role::kRegistry});
    const auto guard = GuardCall(security_, context);
    Daemon::Announce("registered with " + config_.registry.ToString());

    Outbox<v1::SiteMessage> outbox;
    SetRegistryOutbox(&outbox);
    Pump<v1::RegistryMessage>(*stream, context, outbox, [&](v1::RegistryMessage message) {
      if (!message.has_revocation_list()) return site_.OnRegistry(std::move(message));
      const absl::Status taken = security_ == nullptr
                                     ? absl::OkStatus()
                                     : security_->AddRevocations(message.revocation_list());
      if (!taken.ok()) LogWarning("from the registry: {}", PublicMessage(taken));
    });
    SetRegistryOutbox(nullptr);
    site_.OnRegistryLost();
    stream->Finish();
    if (!stop.stop_requested()) LogWarning("lost the registry");
    return absl::OkStatus();
  }

  void SetRegistryOutbox(Outbox<v1::SiteMessage>* outbox) {
    const std::lock_guard lock(mutex_);
    to_registry_ = outbox;
  }

  const NodeConfig& config_;
  std::string state_folder_;
  Security security_;
  std::mutex mutex_;
  Outbox<v1::SiteMessage>* to_registry_ = nullptr;
  ModelStore models_;
  Refusals refusals_;
  Site site_;
  PeerLinks peers_;
};

}  // namespace

absl::Status RunNode(const NodeConfig& config, const Daemon& daemon) {
  return NodeDaemon(config, daemon).Run();
}

}  // namespace netfed
