#ifndef NETFED_SERVER_REGISTRY_SERVICE_SERVICES_H_
#define NETFED_SERVER_REGISTRY_SERVICE_SERVICES_H_

#include <memory>

#include "common/platform/security/credentials.h"

namespace grpc {
class Service;
}  // namespace grpc

namespace netfed {

class Registry;
class Registrar;

// The gRPC faces of a registry, which must outlive them. The registrar is null if it holds no
// authority.
std::unique_ptr<grpc::Service> MakeClientService(Registry& registry, Security security);
std::unique_ptr<grpc::Service> MakeSiteService(Registry& registry, Security security);
std::unique_ptr<grpc::Service> MakeOperatorService(Registry& registry, Registrar* registrar);
std::unique_ptr<grpc::Service> MakeJoinService(Registrar* registrar);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SERVICE_SERVICES_H_
