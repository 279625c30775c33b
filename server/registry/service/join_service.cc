#include "common/platform/rpc/tls.h"
#include "common/platform/rpc/transport.h"
#include "netfed/v1/joining.grpc.pb.h"
#include "server/registry/join/registrar.h"
#include "server/registry/service/services.h"

namespace netfed {
namespace {

class JoinService final : public v1::JoinService::Service {
 public:
  explicit JoinService(Registrar* registrar) : registrar_(registrar) {}

  grpc::Status Join(grpc::ServerContext* context, const v1::JoinRequest* request,
                    v1::JoinResponse* response) override {
    if (registrar_ == nullptr) return ToGrpc(NoAuthority());
    return Reply(registrar_->Join(*request, CallerHost(*context)),
                 *response->mutable_certificate());
  }

  grpc::Status Renew(grpc::ServerContext* context, const v1::RenewRequest* /*request*/,
                     v1::RenewResponse* response) override {
    if (registrar_ == nullptr) return ToGrpc(NoAuthority());
    return Reply(registrar_->Renew(CertificatesOf(*context)), *response->mutable_certificate());
  }

 private:
  Registrar* registrar_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeJoinService(Registrar* registrar) {
  return std::make_unique<JoinService>(registrar);
}

}  // namespace netfed
