#include "common/platform/join/membership.h"

#include <google/protobuf/util/json_util.h>
#include <grpcpp/client_context.h>

#include <algorithm>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/rpc/transport.h"
#include "common/platform/system/file.h"
#include "netfed/v1/joining.grpc.pb.h"

namespace netfed {

v1::Membership ReadMembership(const std::string& folder) {
  if (folder.empty()) return {};
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  v1::Membership membership;
  const std::string json = ReadFile(folder + "/join.json").value_or("{}");
  return JsonStringToMessage(json, &membership, options).ok() ? membership : v1::Membership();
}

absl::Status WriteMembership(v1::Membership membership, const std::string& folder) {
  membership.set_version(1);
  google::protobuf::util::JsonPrintOptions options;
  options.add_whitespace = true;
  options.preserve_proto_field_names = true;
  std::string json;
  if (!MessageToJsonString(membership, &json, options).ok()) return Fault("cannot write join.json");
  return WriteFile(folder + "/join.json", json, /*durable=*/true);
}

absl::Status RenewIfDue(const Address& registry, const Security& security,
                        const std::stop_token& stop) {
  if (security == nullptr || !security->own().IsDueForRenewal()) return absl::OkStatus();
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(10));
  const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
  v1::RenewResponse response;
  v1::JoinService::Stub stub(MakeChannel(registry, security, {Role::kRegistry}));
  RETURN_IF_ERROR(FromGrpc(stub.Renew(&context, {}, &response)));
  return security->StoreRenewal(response.certificate());
}

void KeepRenewed(const std::stop_token& stop, const Address& registry, const Security& security) {
  if (security == nullptr) return;
  absl::Status logged;
  int64_t seconds = 0;
  while (Pause(stop, std::chrono::seconds(seconds))) {
    const absl::Status status = RenewIfDue(registry, security, stop);
    // The log already tells of a registry that is away.
    if (!status.ok() && status != logged && !absl::IsUnavailable(status) && !stop.stop_requested())
      LogWarning("cannot renew its certificate, and will keep trying: {}", PublicMessage(status));
    logged = status;
    const Certificate own = security->own();
    seconds = std::clamp<int64_t>((own.expiry - own.issue_time) / 20, 1, 600);
  }
}

}  // namespace netfed
