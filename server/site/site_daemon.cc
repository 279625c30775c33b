#include "server/site/site_daemon.h"

#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/base/version.h"
#include "common/platform/join/membership.h"
#include "common/platform/rpc/probe.h"
#include "common/platform/rpc/tls.h"
#include "common/protocol/protocol.h"
#include "netfed/v1/site.grpc.pb.h"
#include "server/site/data/first_look.h"
#include "server/site/guard/findings.h"
#include "server/site/job/site.h"
#include "server/site/net/owner_server.h"
#include "server/site/net/peer_links.h"

namespace netfed {
namespace {

class SiteDaemon final : public Network {
 public:
  SiteDaemon(SiteConfig& config, const Daemon& daemon)
      : config_(config),
        daemon_(daemon),
        security_(daemon.security()),
        disk_(OpenDisk(daemon.state_folder())),
        site_({.holdings = config.holdings, .disk = *disk_, .network = *this}),
        relay_(config.site, config.registry, security_),
        peers_(config.site, security_, config.holdings.policy, relay_, site_) {}

  absl::Status Run() {
    if (!daemon_.state_folder().empty()) {
      ASSIGN_OR_RETURN(owner_,
                       OwnerServer::Start(daemon_, config_.holdings, config_.policy_file, site_));
    }
    const auto readiness = [this](const std::string&) {
      return IsAttached() ? Page{"ok\n"} : Page{.body = "no registry\n", .status = 503};
    };
    ASSIGN_OR_RETURN(const auto http,
                     daemon_.ServeHttp({{"/readyz", readiness}},
                                       std::bind_front(&SiteDaemon::AddMetrics, this)));
    std::optional<Address> address = config_.advertise;
    peers_.set_listening(config_.listen.has_value());
    peers_.set_proxy(config_.registry.proxy);
    // The registry's small buffers bound all links of a site that does not listen.
    const Server::Options options{.admits_guests = false, .has_small_buffers = !config_.listen};
    ASSIGN_OR_RETURN(const auto server,
                     Server::Start(config_.listen, security_, {&peers_}, options));
    if (config_.listen) {
      Daemon::Announce("listening on " + server->address().ToString());
      if (!address) address = server->address();
      WarnIfNoPeerCanDial();
    }
    const std::jthread first_look(LogDatasets, std::cref(config_.holdings));
    site_.Recover(/*has_died=*/!daemon_.follows_clean_stop());
    const Redialer registry(RegistryName(),
                            [&](grpc::ClientContext& context, const std::stop_token& stop) {
                              return Attach(Hello(address), *server, context, stop);
                            });
    const std::jthread reporter(std::bind_front(&SiteDaemon::ReportTraffic, this));
    const std::jthread renewer(KeepRenewed, config_.registry, security_);
    const std::jthread policy_watcher([this](const std::stop_token& stop) {
      config_.policy_file.Watch(stop, config_.holdings.policy, [&](const Policy& old) {
        OnNewPolicy(old);
        LogUnknownNamesInPolicy(stop, config_.holdings);
      });
    });
    daemon_.WaitUntilStopped();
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

  absl::Status Try(const std::string& site, const std::string& address) const override {
    return peers_.Try(site, address);
  }

 private:
  std::string RegistryName() const { return "the registry at " + config_.registry.ToString(); }

  // The site can still work with the peers that it dials itself.
  void WarnIfNoPeerCanDial() const {
    if (security_ == nullptr) return;
    security_->NoteListening();
    const absl::Status status =
        security_->Admit(security_->own().chain, Purpose::kListening).status();
    if (!status.ok()) LogWarning("no other site can dial this one: {}", PublicMessage(status));
  }

  // A new hello tells the registry of `relay`, and it ends the relayed links of a site that leaves.
  void OnNewPolicy(const Policy& old) {
    site_.OnOwnersChange();
    const std::lock_guard lock(mutex_);
    if (to_registry_ != nullptr && old.accepts_relay() != config_.holdings.policy->accepts_relay())
      to_registry_->Close();
  }

  bool IsAttached() {
    const std::lock_guard lock(mutex_);
    return to_registry_ != nullptr;
  }

  void AddMetrics(Metrics& metrics) {
    metrics.Add("netfed_registry_connected", "Whether the site is connected to its registry.",
                IsAttached() ? 1 : 0);
    metrics.Add("netfed_site_jobs", "The jobs that it works on.",
                static_cast<double>(site_.CountJobs()));
    for (const auto& [kind, count] : CountFindings()) {
      metrics.Add("netfed_guard_findings_total",
                  "The ways to single out a row that it has found in jobs.",
                  static_cast<double>(count), {{"kind", kind}});
    }
    const v1::TrafficReport traffic = peers_.traffic();
    for (const v1::Traffic& peer : traffic.peers()) {
      metrics.Add("netfed_peer_connected", "Whether it has a stream to the peer.",
                  IsLinked(peer.site()) ? 1 : 0, {{"peer", peer.site()}});
      metrics.Add("netfed_peer_sent_bytes_total", "What it has sent there.",
                  static_cast<double>(peer.bytes()), {{"peer", peer.site()}});
    }
  }

  // These reports are also the site's heartbeat.
  void ReportTraffic(const std::stop_token& stop) {
    while (Pause(stop, std::chrono::seconds(2))) {
      v1::SiteMessage message;
      *message.mutable_traffic() = peers_.traffic();
      ToRegistry(std::move(message));
      config_.holdings.databases->ForgetIdle(Now());
    }
  }

  v1::SiteMessage Hello(const std::optional<Address>& address) const {
    v1::SiteMessage message;
    v1::SiteHello& hello = *message.mutable_hello();
    hello.set_site(config_.site);
    if (address) hello.set_address(address->ToString());
    for (const std::string& name : config_.holdings.Names()) hello.add_datasets(name);
    hello.set_version(Version());
    hello.set_protocol_level(kProtocolLevel);
    hello.set_process_id(process_id_);
    hello.set_follows_clean_stop(daemon_.follows_clean_stop());
    hello.set_wants_heartbeats(true);
    hello.set_accepts_relay(config_.holdings.policy->accepts_relay());
    for (const std::string& job_id : JobFiles::Jobs(*disk_, /*unfinished_only=*/false))
      hello.add_jobs(job_id);
    return message;
  }

  absl::Status Attach(const v1::SiteMessage& hello, Server& server, grpc::ClientContext& context,
                      const std::stop_token& stop) {
    {
      const std::jthread notice =
          LogIfSlow("the name server to look up " + FirstHop(config_.registry).host);
      RETURN_IF_ERROR(LookUp(config_.registry).status());
    }
    const auto stub =
        v1::SiteService::NewStub(MakeChannel(config_.registry, security_, {Role::kRegistry}));
    auto waiting = Redialer::AwaitAnswer(RegistryName(), context);
    const auto stream = stub->Attach(&context);
    v1::RegistryMessage welcome;
    stream->Write(hello);
    if (!stream->Read(&welcome))
      return Diagnose(FromGrpc(stream->Finish()), config_.registry, security_, {Role::kRegistry});
    waiting = {};
    const auto guard = GuardCall(security_, context);
    if (owner_ != nullptr)
      owner_->set_registry_holds_authority(welcome.welcome().holds_authority());
    Daemon::Announce("registered with " + config_.registry.ToString());

    Outbox<v1::SiteMessage> outbox;
    SetRegistryOutbox(&outbox);
    Pump<v1::RegistryMessage>(
        *stream, context, outbox, Watch::kSilence, [&](v1::RegistryMessage message) {
          if (message.has_relay_offer() && config_.holdings.policy->accepts_relay())
            return relay_.Answer(message.relay_offer().id(), server);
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

  SiteConfig& config_;
  const Daemon& daemon_;
  Security security_;
  const std::string process_id_ = RandomHex(16);
  std::mutex mutex_;
  Outbox<v1::SiteMessage>* to_registry_ = nullptr;
  std::unique_ptr<Disk> disk_;
  Site site_;
  Relay relay_;
  PeerLinks peers_;
  std::unique_ptr<OwnerServer> owner_;
};

}  // namespace

absl::Status RunSite(SiteConfig& config, const Daemon& daemon) {
  return SiteDaemon(config, daemon).Run();
}

}  // namespace netfed
