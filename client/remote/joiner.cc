#include "client/remote/joiner.h"

#include <grpcpp/client_context.h>

#include <algorithm>
#include <filesystem>

#include "common/platform/join/membership.h"
#include "common/platform/join/token.h"
#include "common/platform/rpc/probe.h"
#include "common/platform/rpc/transport.h"
#include "common/platform/security/authority_folder.h"
#include "common/platform/system/file.h"
#include "netfed/v1/joining.grpc.pb.h"

namespace netfed {
namespace {

absl::Status ValidateTlsFolder(const std::string& folder, const Identity& identity) {
  if (Exists(folder + "/ca-key.pem"))
    return BadInput("--out: {} holds an authority's key; name another folder", folder);
  const absl::StatusOr<Certificate> held =
      Certificate::Parse(ReadFile(folder + "/cert.pem").value_or(""));
  if (held.ok() && !held->is_invited)
    return BadInput(
        "--out: {} holds a certificate that did not come from a token; name another folder",
        folder);
  if (held.ok() && !identity.Covers(held->identity))
    return BadInput("--out: {} belongs to {}; name another folder", folder,
                    held->identity.ToString());
  return absl::OkStatus();
}

// Only an earlier key for the same name at the same authority may be replaced.
absl::Status ValidateKeysToReplace(const std::string& folder, const std::string& new_key,
                                   const v1::Token& token) {
  const absl::StatusOr<std::string> authority = ReadFile(folder + "/ca.pem");
  if (authority.ok() && Fingerprint(*authority) != token.authority())
    return BadInput("--out: {} is from another authority; name another folder, or delete that one",
                    folder);
  if (Exists(folder + "/key.pem") && !Exists(folder + "/cert.pem") && !Exists(new_key))
    return BadInput("--out: {} holds a key already; name another folder", folder);
  return absl::OkStatus();
}

// The certificate of the authority that the token pins. The token is sent to no one else.
absl::StatusOr<std::string> FetchAuthority(const Address& registry, const v1::Token& token) {
  const absl::StatusOr<std::vector<std::string>> shown = FetchCertificates(registry);
  RETURN_IF_ERROR(At("cannot reach the registry at " + registry.ToString(), shown.status()));
  const auto authority = std::ranges::find(*shown, token.authority(), Fingerprint);
  if (authority != shown->end()) return *authority;
  return absl::UnauthenticatedError(fmt::format(
      "what answers at {} is of another authority than the token, which was not sent; ask the "
      "registry's operator for a new one, and check that no proxy opens TLS on the way",
      registry.ToString()));
}

absl::StatusOr<std::string> SendToken(const Address& registry, const std::string& authority,
                                      const v1::JoinRequest& request) {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(30));
  v1::JoinResponse response;
  v1::JoinService::Stub stub(MakeGuestChannel(registry, authority));
  const absl::Status status = FromGrpc(stub.Join(&context, request, &response));
  if (status.ok()) return response.certificate();
  if (!absl::IsUnavailable(status) && !absl::IsDeadlineExceeded(status) &&
      !absl::IsCancelled(status))
    return status;
  return absl::UnavailableError(
      fmt::format("no registry with --authority has answered at {}; give the same command again, "
                  "as the token stays good for this folder",
                  registry.ToString()));
}

}  // namespace

absl::StatusOr<v1::Token> JoinWithToken(const std::string& text, const ProxyFlag& proxy,
                                        const std::string& folder) {
  ASSIGN_OR_RETURN(v1::Token token, ParseToken(text));
  v1::Membership membership;
  membership.set_registry(token.registry());
  membership.set_name(token.name());
  membership.set_token_id(TokenId(text));
  if (ReadMembership(folder).token_id() == membership.token_id()) return token;

  const Identity identity{RoleNamed(token.role()).value_or(Role::kViewer), token.name()};
  RETURN_IF_ERROR(ValidateTlsFolder(folder, identity));
  const std::string new_key =
      fmt::format("{}/key-{}.pem", folder, membership.token_id().substr(0, 8));
  RETURN_IF_ERROR(ValidateKeysToReplace(folder, new_key, token));
  ASSIGN_OR_RETURN(const Address registry, proxy.Reach("the token's registry", token.registry()));
  ASSIGN_OR_RETURN(const std::string authority, FetchAuthority(registry, token));

  // The key is on disk before the token leaves, since the token is then good for that key alone.
  const bool had_folder = Exists(folder);
  RETURN_IF_ERROR(MakeFolder(folder));
  if (!Exists(new_key)) RETURN_IF_ERROR(WriteKey(new_key, NewKey()));
  ASSIGN_OR_RETURN(const std::string key, ReadFile(new_key));
  v1::JoinRequest request;
  request.set_token(text);
  ASSIGN_OR_RETURN(*request.mutable_request(), NewRequest(key, identity));
  const absl::StatusOr<std::string> certificate = SendToken(registry, authority, request);
  std::error_code ignored;
  if (absl::IsPermissionDenied(certificate.status())) {
    std::filesystem::remove(new_key, ignored);
    if (!had_folder) std::filesystem::remove(folder, ignored);
  }
  RETURN_IF_ERROR(certificate.status());

  RETURN_IF_ERROR(WriteFile(folder + "/ca.pem", authority, /*durable=*/true));
  RETURN_IF_ERROR(WriteKey(folder + "/key.pem", key));
  RETURN_IF_ERROR(WriteFile(folder + "/cert.pem", *certificate, /*durable=*/true));
  RETURN_IF_ERROR(WriteMembership(membership, folder));
  std::filesystem::remove(new_key, ignored);
  return token;
}

}  // namespace netfed
