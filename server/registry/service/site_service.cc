#include "common/platform/base/text.h"
#include "common/platform/rpc/duplex.h"
#include "common/platform/rpc/tls.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/site.grpc.pb.h"
#include "server/registry/core/registry.h"
#include "server/registry/service/services.h"
#include "server/registry/service/switchboard.h"

namespace netfed {
namespace {

absl::Status ValidateHello(const grpc::ServerContext& context, v1::SiteHello& hello) {
  RETURN_IF_ERROR(ValidateName("a site", hello.site()));
  for (const std::string& dataset : hello.datasets())
    RETURN_IF_ERROR(ValidateName("a dataset", dataset));
  if (hello.address().empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(Address address, Address::Parse(hello.address()));
  if (address.IsEveryInterface()) address.host = CallerHost(context);
  hello.set_address(address.ToString());
  return absl::OkStatus();
}

class SiteService final
    : public v1::SiteService::WithCallbackMethod_Relay<v1::SiteService::Service> {
 public:
  SiteService(Registry& registry, Security security)
      : registry_(registry), security_(std::move(security)), switchboard_(registry) {}

  grpc::Status Attach(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::RegistryMessage, v1::SiteMessage>* stream) override {
    return ToGrpc(Serve(*context, *stream));
  }

  using WithCallbackMethod_Relay::Relay;
  RelayEnd* Relay(grpc::CallbackServerContext* context) override {
    return new RelayEnd(*context, std::bind_front(&SiteService::BeginRelay, this, context));
  }

 private:
  absl::Status BeginRelay(grpc::CallbackServerContext* context, RelayEnd& end,
                          const v1::RelayMessage& first) {
    if (!(first.has_call() || first.has_answer()) || !ValidateName("a site", first.site()).ok())
      return BadInput("a relay begins with a call or an answer");
    RETURN_IF_ERROR(MaySpeakFor(CallerOf(*context), first.site()));
    end.Hold(GuardCall(security_, *context));
    return first.has_call() ? switchboard_.Call(first.site(), first.call(), end)
                            : switchboard_.Answer(first.site(), first.answer(), end);
  }

  absl::Status Serve(grpc::ServerContext& context,
                     grpc::ServerReaderWriter<v1::RegistryMessage, v1::SiteMessage>& stream) {
    v1::SiteMessage first;
    if (!stream.Read(&first) || !first.has_hello()) return BadInput("a site begins with a hello");
    RETURN_IF_ERROR(ValidateHello(context, *first.mutable_hello()));
    const std::string& site = first.hello().site();
    RETURN_IF_ERROR(MaySpeakFor(CallerOf(context), site));
    const auto guard = GuardCall(security_, context);
    Outbox<v1::RegistryMessage> outbox;
    RETURN_IF_ERROR(registry_.Attach(first.hello(), CertificatesOf(context),
                                     std::bind_front(&Outbox<v1::RegistryMessage>::Push, &outbox)));
    Pump<v1::SiteMessage>(
        stream, context, outbox, WatchFor(first.hello().wants_heartbeats()),
        [&](v1::SiteMessage message) { registry_.OnMessage(site, std::move(message)); });
    switchboard_.HangUp(site);
    registry_.Detach(site);
    return absl::OkStatus();
  }

  Registry& registry_;
  Security security_;
  Switchboard switchboard_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSiteService(Registry& registry, Security security) {
  return std::make_unique<SiteService>(registry, std::move(security));
}

}  // namespace netfed
