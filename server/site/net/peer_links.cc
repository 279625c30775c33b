#include "server/site/net/peer_links.h"

#include <functional>
#include <vector>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/probe.h"
#include "common/platform/rpc/tls.h"
#include "common/platform/system/audit.h"

namespace netfed {
namespace {

constexpr std::chrono::milliseconds kHeadStart{1000};
// How long both sites get to dial each other before the registry is asked.
constexpr std::chrono::milliseconds kDirectPatience{2500};
// How often a direct link is tried again while a relayed one works.
constexpr std::chrono::seconds kUpgradeInterval{10};

}  // namespace

void PeerLinks::Send(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) {
  std::unique_lock lock(mutex_);
  const auto found = streams_.find(site);
  if (found == streams_.end()) return;
  const auto outbox = found->second.outbox;
  v1::Traffic& traffic = traffic_[site];
  traffic.set_bytes(traffic.bytes() + static_cast<int64_t>(message->ByteSizeLong()));
  lock.unlock();
  outbox->WriteOrPush(std::move(message));
}

bool PeerLinks::IsLinked(const std::string& site) const {
  const std::lock_guard lock(mutex_);
  return streams_.contains(site);
}

v1::TrafficReport PeerLinks::traffic() const {
  const std::lock_guard lock(mutex_);
  v1::TrafficReport report;
  for (const auto& [site, traffic] : traffic_) (*report.add_peers() = traffic).set_site(site);
  return report;
}

absl::StatusOr<Address> PeerLinks::ToDial(const std::string& address) const {
  ASSIGN_OR_RETURN(Address parsed, Address::Parse(address));
  parsed.proxy = proxy_;
  return parsed;
}

absl::Status PeerLinks::Try(const std::string& site, const std::string& address) const {
  if (address.empty()) {
    const absl::StatusOr<Relay::Tunnel> tunnel = relay_.Call(site, {});
    return tunnel.ok() ? Greet(site, tunnel->channel) : At("connection fault", tunnel.status());
  }
  ASSIGN_OR_RETURN(const Address parsed, ToDial(address));
  const Identity peer = {Role::kSite, site};
  RETURN_IF_ERROR(Probe(parsed, security_, peer));
  return Greet(site, MakeChannel(parsed, security_, peer));
}

absl::Status PeerLinks::Greet(const std::string& site,
                              const std::shared_ptr<grpc::Channel>& channel) const {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(5));
  const auto stub = v1::PeerService::NewStub(channel);
  const auto stream = stub->Link(&context);
  v1::PeerMessage message = HelloTo(site);
  message.mutable_hello()->set_check_only(true);
  stream->Write(message);
  stream->Read(&message);
  const absl::Status status = FromGrpc(stream->Finish());
  return At(absl::IsUnauthenticated(status) ? "certificate fault" : "connection fault", status);
}

std::shared_ptr<void> PeerLinks::Reach(const std::string& site, const std::string& address) {
  const auto dialers = std::make_shared<std::vector<std::shared_ptr<Redialer>>>();
  if (const absl::StatusOr<Address> parsed = ToDial(address); parsed.ok())
    dialers->push_back(
        Dialer(site, address, std::bind_front(&PeerLinks::Dial, this, site, *parsed)));
  if (policy_->accepts_relay() && site_ < site)
    dialers->push_back(Dialer(
        site, "",
        std::bind_front(&PeerLinks::DialByRelay, this, site, listening_ || !address.empty())));
  return dialers;
}

// Jobs share them.
std::shared_ptr<Redialer> PeerLinks::Dialer(const std::string& site, const std::string& address,
                                            Redialer::Call call) {
  const std::lock_guard lock(mutex_);
  std::erase_if(dialers_, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<Redialer>& known = dialers_[{site, address}];
  std::shared_ptr<Redialer> dialer = known.lock();
  if (dialer == nullptr) {
    known = dialer = std::make_shared<Redialer>(
        fmt::format("site {} {}", site, address.empty() ? "through the registry" : "at " + address),
        std::move(call));
  }
  return dialer;
}

v1::PeerMessage PeerLinks::HelloTo(const std::string& site) const {
  v1::PeerMessage message;
  message.mutable_hello()->set_site(site_);
  message.mutable_hello()->set_to_site(site);
  message.mutable_hello()->set_wants_heartbeats(true);
  return message;
}

bool PeerLinks::IsDirectLocked(const std::string& site) const {
  const auto found = streams_.find(site);
  return found != streams_.end() && found->second.way != Way::kRelayed;
}

absl::Status PeerLinks::Dial(const std::string& site, const Address& address,
                             grpc::ClientContext& context, const std::stop_token& stop) {
  {
    std::unique_lock lock(mutex_);
    stream_ended_.wait(lock, stop, [&] { return !IsDirectLocked(site); });
    stream_ended_.wait_for(lock, stop, kUpgradeInterval, [&] { return !streams_.contains(site); });
    if (listening_ && site < site_)
      stream_ended_.wait_for(lock, stop, kHeadStart, [] { return false; });
    if (stop.stop_requested() || IsDirectLocked(site)) return absl::OkStatus();
  }
  const Identity peer = {Role::kSite, site};
  const absl::Status status =
      Open(site, MakeChannel(address, security_, peer),
           site_ < site ? Way::kDialledByFirst : Way::kDialledBySecond, context);
  return Diagnose(status, address, security_, peer);
}

absl::Status PeerLinks::DialByRelay(const std::string& site, bool may_go_direct,
                                    grpc::ClientContext& context, const std::stop_token& stop) {
  {
    std::unique_lock lock(mutex_);
    if (!stream_ended_.wait(lock, stop, [&] { return !streams_.contains(site); }))
      return absl::OkStatus();
  }
  if (may_go_direct && (!Pause(stop, kDirectPatience) || IsLinked(site))) return absl::OkStatus();
  if (!policy_->accepts_relay()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const Relay::Tunnel tunnel, CallInTurn(site, stop));
  return Open(site, tunnel.channel, Way::kRelayed, context);
}

// If many sites began the handshakes of all their links at once, none might end in time.
absl::StatusOr<Relay::Tunnel> PeerLinks::CallInTurn(const std::string& site,
                                                    const std::stop_token& stop) {
  constexpr int kMostCallsAtOnce = 2;
  std::unique_lock lock(mutex_);
  if (!call_ended_.wait(lock, stop, [&] { return calls_ < kMostCallsAtOnce; }))
    return absl::CancelledError("it is no longer needed");
  ++calls_;
  lock.unlock();
  absl::StatusOr<Relay::Tunnel> tunnel = relay_.Call(site, stop);
  lock.lock();
  --calls_;
  call_ended_.notify_all();
  return tunnel;
}

// Returns when the stream has ended.
absl::Status PeerLinks::Open(const std::string& site, const std::shared_ptr<grpc::Channel>& channel,
                             Way way, grpc::ClientContext& context) {
  const auto stub = v1::PeerService::NewStub(channel);
  auto waiting = Redialer::AwaitAnswer("site " + site, context);
  const auto stream = stub->Link(&context);
  v1::PeerMessage answer;
  stream->Write(HelloTo(site));
  if (!stream->Read(&answer)) return FromGrpc(stream->Finish());
  waiting = {};
  const bool is_right_site = answer.hello().site() == site;
  if (is_right_site) Serve(answer.hello(), way, *stream, context);
  context.TryCancel();
  stream->Finish();
  return is_right_site ? absl::OkStatus() : Fault("something else answers there");
}

grpc::Status PeerLinks::Link(grpc::ServerContext* context,
                             grpc::ServerReaderWriter<v1::PeerMessage, v1::PeerMessage>* stream) {
  v1::PeerMessage first;
  if (!stream->Read(&first) || !ValidateName("a site", first.hello().site()).ok()) {
    return ToGrpc(BadInput("a link begins with a hello"));
  }
  if (first.hello().to_site() != site_) {
    return ToGrpc(BadInput("this is site {}, not {}; check that site's --advertise", site_,
                           Quoted(first.hello().to_site())));
  }
  const std::string& site = first.hello().site();
  if (const absl::Status barred = MaySpeakFor(CallerOf(*context), site); !barred.ok())
    return ToGrpc(barred);
  if (const absl::Status barred = policy_->AdmitPeer(site); !barred.ok()) {
    AuditRefusal("link_refused", site, {{"site", site}, {"reason", PublicMessage(barred)}});
    return ToGrpc(barred);
  }
  const Way direct = site < site_ ? Way::kDialledByFirst : Way::kDialledBySecond;
  if (stream->Write(HelloTo(site)) && !first.hello().check_only())
    Serve(first.hello(), context->peer().starts_with("ipv") ? direct : Way::kRelayed, *stream,
          *context);
  return grpc::Status::OK;
}

// If both sites have dialled, both keep the same stream. Else the newer replaces one gone stale.
bool PeerLinks::Adopt(const std::string& site, const Stream& stream) {
  const std::lock_guard lock(mutex_);
  Stream& current = streams_[site];
  if (current.way > stream.way) return false;
  if (current.outbox != nullptr) current.outbox->Close();
  current = stream;
  traffic_[site].set_relayed(stream.way == Way::kRelayed);
  return true;
}

template <typename GrpcStream, typename Context>
void PeerLinks::Serve(const v1::PeerHello& peer, Way way, GrpcStream& stream, Context& context) {
  const std::string& site = peer.site();
  const auto outbox = std::make_shared<Outbox<v1::PeerMessage>>();
  if (!Adopt(site, {.outbox = outbox, .way = way})) return;
  if (way == Way::kRelayed) LogInfo("the registry relays the link to site {}", site);
  const auto guard = GuardCall(security_, context);
  listener_.OnLinkUp(site);
  // The registry ends a relayed link when either site falls silent.
  const Watch watch = way == Way::kRelayed ? Watch::kNone : WatchFor(peer.wants_heartbeats());
  Pump<v1::PeerMessage>(stream, context, *outbox, watch, [&](v1::PeerMessage message) {
    if (message.has_exchange()) listener_.OnExchange(site, std::move(*message.mutable_exchange()));
  });
  const std::lock_guard lock(mutex_);
  std::erase_if(streams_, [&](const auto& entry) { return entry.second.outbox == outbox; });
  stream_ended_.notify_all();
}

}  // namespace netfed
