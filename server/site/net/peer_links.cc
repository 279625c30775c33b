#include "server/site/net/peer_links.h"

#include "common/base/audit.h"
#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rpc/probe.h"
#include "common/rpc/tls.h"

namespace netfed {
namespace {

constexpr std::chrono::milliseconds kHeadStart{1000};

}  // namespace

void PeerLinks::Send(const std::string& site, std::shared_ptr<const v1::PeerMessage> message) {
  std::unique_lock lock(mutex_);
  const auto found = streams_.find(site);
  if (found == streams_.end()) return;
  const auto outbox = found->second.outbox;
  bytes_sent_[site] += static_cast<int64_t>(message->ByteSizeLong());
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
  for (const auto& [site, bytes] : bytes_sent_) {
    v1::Traffic& peer = *report.add_peers();
    peer.set_site(site);
    peer.set_bytes(bytes);
  }
  return report;
}

absl::Status PeerLinks::Try(const std::string& site, const std::string& address) const {
  ASSIGN_OR_RETURN(const Address parsed, Address::Parse(address));
  const Identity peer = {Role::kSite, site};
  RETURN_IF_ERROR(Probe(parsed, security_, peer));
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(5));
  const auto stub = v1::PeerService::NewStub(MakeChannel(parsed, security_, peer));
  const auto stream = stub->Link(&context);
  v1::PeerMessage message = HelloTo(site);
  message.mutable_hello()->set_check_only(true);
  stream->Write(message);
  stream->Read(&message);
  const absl::Status status = FromGrpc(stream->Finish());
  return At(absl::IsUnauthenticated(status) ? "certificate fault" : "connection fault", status);
}

std::shared_ptr<void> PeerLinks::Reach(const std::string& site, const std::string& address) {
  const absl::StatusOr<Address> parsed = Address::Parse(address);
  if (!parsed.ok()) return nullptr;
  const std::lock_guard lock(mutex_);
  std::erase_if(dialers_, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<Redialer>& known = dialers_[{site, address}];
  std::shared_ptr<Redialer> dialer = known.lock();
  if (dialer == nullptr) {
    known = dialer = std::make_shared<Redialer>(
        fmt::format("site {} at {}", site, address),
        [this, site, to = *parsed](grpc::ClientContext& context, const std::stop_token& stop) {
          return Dial(site, to, context, stop);
        });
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

absl::Status PeerLinks::Dial(const std::string& site, const Address& address,
                             grpc::ClientContext& context, const std::stop_token& stop) {
  {
    std::unique_lock lock(mutex_);
    if (!stream_ended_.wait(lock, stop, [&] { return !streams_.contains(site); })) {
      return absl::OkStatus();
    }
  }
  if (listening_ && site < site_ && (!Pause(stop, kHeadStart) || IsLinked(site))) {
    return absl::OkStatus();
  }
  const Identity peer = {Role::kSite, site};
  const auto stub = v1::PeerService::NewStub(MakeChannel(address, security_, peer));
  auto waiting =
      Redialer::AwaitAnswer(fmt::format("site {} at {}", site, address.ToString()), context);
  const auto stream = stub->Link(&context);
  v1::PeerMessage answer;
  stream->Write(HelloTo(site));
  if (!stream->Read(&answer)) return Diagnose(FromGrpc(stream->Finish()), address, security_, peer);
  waiting = {};
  const bool is_right_site = answer.hello().site() == site;
  if (is_right_site) Serve(answer.hello(), /*dialled_here=*/true, *stream, context);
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
  if (const absl::Status barred = policy_.AdmitPeer(site); !barred.ok()) {
    AuditRefusal("link_refused", site, {{"site", site}, {"reason", PublicMessage(barred)}});
    return ToGrpc(barred);
  }
  if (stream->Write(HelloTo(site)) && !first.hello().check_only())
    Serve(first.hello(), /*dialled_here=*/false, *stream, *context);
  return grpc::Status::OK;
}

// If both sites have dialled, both keep the same stream. Else the newer replaces one gone stale.
bool PeerLinks::Adopt(const std::string& site, const Stream& stream) {
  const std::lock_guard lock(mutex_);
  Stream& current = streams_[site];
  if (current.is_preferred && !stream.is_preferred) return false;
  if (current.outbox != nullptr) current.outbox->Close();
  current = stream;
  return true;
}

template <typename GrpcStream, typename Context>
void PeerLinks::Serve(const v1::PeerHello& peer, bool dialled_here, GrpcStream& stream,
                      Context& context) {
  const std::string& site = peer.site();
  const auto outbox = std::make_shared<Outbox<v1::PeerMessage>>();
  if (!Adopt(site, {.outbox = outbox, .is_preferred = dialled_here == (site_ < site)})) return;
  const auto guard = GuardCall(security_, context);
  listener_.OnLinkUp(site);
  Pump<v1::PeerMessage>(stream, context, *outbox, peer.wants_heartbeats(),
                        [&](v1::PeerMessage message) {
                          if (message.has_exchange())
                            listener_.OnExchange(site, std::move(*message.mutable_exchange()));
                        });
  const std::lock_guard lock(mutex_);
  std::erase_if(streams_, [&](const auto& entry) { return entry.second.outbox == outbox; });
  stream_ended_.notify_all();
}

}  // namespace netfed
