#include "common/platform/base/text.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/owner.grpc.pb.h"
#include "server/registry/core/registry.h"
#include "server/registry/join/registrar.h"
#include "server/registry/service/services.h"

namespace netfed {
namespace {

// It asks for no certificate, as only the registry's own user can open its socket.
class OperatorService final : public v1::OperatorService::Service {
 public:
  OperatorService(Registry& registry, Registrar* registrar)
      : registry_(registry), registrar_(registrar) {}

  grpc::Status CancelJob(grpc::ServerContext* /*context*/, const v1::CancelJobRequest* request,
                         v1::CancelJobResponse* response) override {
    return Reply(registry_.Cancel(request->job_id(), "the registry's operator cancelled it"),
                 *response->mutable_status());
  }

  grpc::Status DeleteJob(grpc::ServerContext* /*context*/, const v1::DeleteJobRequest* request,
                         v1::DeleteJobResponse* response) override {
    return Reply(registry_.Delete(request->job_id()), *response);
  }

  grpc::Status ForgetSite(grpc::ServerContext* /*context*/, const v1::ForgetSiteRequest* request,
                          v1::ForgetSiteResponse* response) override {
    return Reply(registry_.Forget(CanonicalName(request->site())), *response);
  }

  grpc::Status Invite(grpc::ServerContext* /*context*/, const v1::InviteRequest* request,
                      v1::InviteResponse* response) override {
    return registrar_ == nullptr ? ToGrpc(NoAuthority())
                                 : Reply(registrar_->Invite(*request), *response);
  }

  grpc::Status Revoke(grpc::ServerContext* /*context*/, const v1::RevokeRequest* request,
                      v1::RevokeResponse* response) override {
    return registrar_ == nullptr ? ToGrpc(NoAuthority())
                                 : Reply(registrar_->Revoke(*request), *response);
  }

 private:
  Registry& registry_;
  Registrar* registrar_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeOperatorService(Registry& registry, Registrar* registrar) {
  return std::make_unique<OperatorService>(registry, registrar);
}

}  // namespace netfed
