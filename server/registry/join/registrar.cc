#include "server/registry/join/registrar.h"

#include <absl/strings/escaping.h>

#include <algorithm>
#include <ctime>

#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/join/token.h"
#include "common/platform/rpc/address.h"
#include "common/platform/system/audit.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

constexpr int64_t kTokenSeconds = 7 * kSecondsOfDay;

absl::StatusOr<Identity> Invitee(const std::string& role, const std::string& name) {
  const std::optional<Role> known = RoleNamed(role);
  if (!known || known == Role::kRegistry)
    return BadInput("--role must be site, submitter or viewer, not {}", Quoted(role));
  const Identity identity{*known, CanonicalName(name)};
  RETURN_IF_ERROR(At("--name", NewRequest(NewKey(), identity).status()));
  return identity;
}

absl::Status RefuseToken(const std::string& reason) {
  return absl::PermissionDeniedError(reason + "; ask the registry's operator for a new one");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Registrar>> Registrar::Open(const std::string& path,
                                                           int64_t seconds) {
  const bool is_new = !AuthorityFolder::IsTaken(path);
  if (!is_new && !Exists(path + "/ca-key.pem"))
    return BadInput("{} has no ca-key.pem; give it with --tls, or name a new folder", path);
  ASSIGN_OR_RETURN(AuthorityFolder folder,
                   is_new ? AuthorityFolder::Create(path) : AuthorityFolder::Open(path));
  if (is_new) LogInfo("made an authority in {}; keep that folder secret, and back it up", path);
  ASSIGN_OR_RETURN(Invitations invitations, Invitations::Open(path));
  std::unique_ptr<Registrar> registrar(
      new Registrar(std::move(folder), std::move(invitations), seconds));
  RETURN_IF_ERROR(registrar->RenewOwnCertificate());
  return registrar;
}

// The authority's own certificate follows it, for a guest to compare with its token.
absl::Status Registrar::RenewOwnCertificate() const {
  const std::string path = folder_.path() + "/cert.pem";
  const std::string key_path = folder_.path() + "/key.pem";
  const absl::StatusOr<Certificate> held = Certificate::Parse(ReadFile(path).value_or(""));
  if (held.ok() && !held->IsDueForRenewal() && !held->IsYetToBegin() && Exists(key_path))
    return absl::OkStatus();
  if (!Exists(key_path)) RETURN_IF_ERROR(WriteKey(key_path, NewKey()));
  const Identity self{Role::kRegistry, "registry"};
  ASSIGN_OR_RETURN(const std::string key, ReadFile(key_path));
  ASSIGN_OR_RETURN(const std::string request, NewRequest(key, self));
  ASSIGN_OR_RETURN(const std::string pem, folder_.authority().Sign(request, self, terms_));
  return WriteFile(path, pem + folder_.authority().certificate, /*durable=*/true);
}

void Registrar::Start(Security security) {
  security_ = std::move(security);
  renewer_ = std::jthread([this](const std::stop_token& stop) {
    absl::Status logged;
    while (Pause(stop, std::chrono::seconds(1))) {
      // The file may be ahead of the certificate in use, if the clock has jumped and come back.
      const absl::Status status = RenewOwnCertificate();
      if (!status.ok() && status != logged)
        LogWarning("cannot renew its certificate: {}", PublicMessage(status));
      logged = status;
    }
  });
}

absl::StatusOr<v1::InviteResponse> Registrar::Invite(const v1::InviteRequest& request) {
  ASSIGN_OR_RETURN(const Identity identity, Invitee(request.role(), request.name()));
  ASSIGN_OR_RETURN(const Address address, ParseAddressFlag("--registry", request.registry()));
  if (address.IsEveryInterface() || address.port == 0)
    return BadInput(
        "--registry goes into the token; give the HOST:PORT at which others reach the registry");
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const auto holders, ValidCertificates(request.role(), identity.name));
  if (!holders.empty() && !request.replace()) {
    return absl::FailedPreconditionError(
        fmt::format("{} has a certificate already; choose another name, or add --replace to revoke "
                    "that one when the new token is used",
                    identity.ToString()));
  }
  v1::Token token;
  token.set_registry(address.ToString());
  token.set_role(request.role());
  token.set_name(identity.name);
  token.set_authority(Fingerprint(folder_.authority().certificate));
  token.set_secret(absl::HexStringToBytes(RandomHex(32)));
  v1::InviteResponse response;
  response.set_token(TokenText(token));
  const int64_t asked = request.lifetime().seconds();
  const int64_t expiry =
      std::time(nullptr) + (asked > 0 ? std::min(asked, 365 * kSecondsOfDay) : kTokenSeconds);
  response.mutable_expire_time()->set_seconds(expiry);

  v1::Invitation invitation;
  invitation.set_role(request.role());
  invitation.set_name(identity.name);
  *invitation.mutable_expire_time() = response.expire_time();
  invitation.set_replaces(request.replace());
  RETURN_IF_ERROR(invitations_.Put(TokenId(response.token()), invitation));
  Audit("invited", {{"who", identity.ToString()}, {"until", DateText(expiry)}});
  return response;
}

absl::StatusOr<std::string> Registrar::Join(const v1::JoinRequest& request,
                                            const std::string& host) {
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(AdmitCaller(host));
  const absl::StatusOr<Certificate> issued = Redeem(request, host);
  const absl::Status enrolled =
      issued.ok() ? Enrol(TokenId(request.token()), *issued) : issued.status();
  if (enrolled.ok()) return issued->chain;
  AuditRefusal("join_refused", "", {{"host", host}, {"reason", PublicMessage(enrolled)}});
  if (absl::IsPermissionDenied(enrolled)) return enrolled;
  LogError("cannot sign for a token: {}", PublicMessage(enrolled));
  return Fault("the registry cannot sign now, and its log says why; the token stays good");
}

absl::Status Registrar::AdmitCaller(const std::string& host) {
  if (each_host_.Take(host, Now())) {
    if (all_hosts_.Take("", Now())) return absl::OkStatus();
    each_host_.Refund(host);
  }
  return absl::ResourceExhaustedError(
      "the registry has had too many bad tokens; try again in a few seconds");
}

// The certificate is stored with the token first, so that a crash cannot make it good twice.
absl::StatusOr<Certificate> Registrar::Redeem(const v1::JoinRequest& request,
                                              const std::string& host) {
  const std::string id = TokenId(request.token());
  ASSIGN_OR_RETURN(std::optional<v1::Invitation> invitation, invitations_.Find(id));
  if (!invitation) return RefuseToken("the registry does not know the token, or it was withdrawn");
  if (invitation->certificate().empty() && std::time(nullptr) > invitation->expire_time().seconds())
    return RefuseToken("the token expired on " + DateText(invitation->expire_time().seconds()));
  ASSIGN_OR_RETURN(const Identity identity, Invitee(invitation->role(), invitation->name()));
  const absl::StatusOr<std::string> pem =
      folder_.authority().Sign(request.request(), identity, terms_);
  if (!pem.ok()) return absl::PermissionDeniedError(pem.status().message());
  ASSIGN_OR_RETURN(Certificate issued, Certificate::Parse(*pem));
  if (!invitation->certificate().empty()) {
    absl::StatusOr<Certificate> earlier = security_->Admit(invitation->certificate());
    if (earlier.ok() && earlier->HasKeyOf(issued)) return earlier;
    return RefuseToken("the token has been used");
  }
  ASSIGN_OR_RETURN(const auto holders, ValidCertificates(invitation->role(), identity.name));
  if (!holders.empty() && !invitation->replaces())
    return RefuseToken(identity.ToString() + " has got a certificate since the token was made");
  invitation->set_certificate(*pem);
  RETURN_IF_ERROR(invitations_.Put(id, *invitation));
  each_host_.Refund(host);
  LogInfo("{} has joined", identity.ToString());
  Audit("joined", {{"who", identity.ToString()}, {"host", host}});
  return issued;
}

// It is repeated if the reply is lost.
absl::Status Registrar::Enrol(const std::string& token_id, const Certificate& issued) {
  const std::string role(RoleName(issued.identity.role));
  ASSIGN_OR_RETURN(auto replaced, ValidCertificates(role, issued.identity.name));
  if (std::ranges::count(replaced, issued.chain, &Certificate::chain) > 0) return absl::OkStatus();
  RETURN_IF_ERROR(RevokeAll(replaced));
  RETURN_IF_ERROR(WithdrawTokens(role, issued.identity.name, token_id).status());
  return folder_.Record(issued.chain);
}

absl::StatusOr<std::string> Registrar::Renew(const std::string& held) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(Certificate newest, security_->Admit(held));
  if (!newest.is_invited)
    return absl::PermissionDeniedError(
        "only a certificate from an invitation renews itself; get a new one from the authority");
  ASSIGN_OR_RETURN(const auto issued, ValidCertificates(std::string(RoleName(newest.identity.role)),
                                                        newest.identity.name));
  for (const Certificate& other : issued) {
    if (other.Renews(newest)) newest = other;
  }
  if (!newest.IsDueForRenewal()) return newest.chain;
  ASSIGN_OR_RETURN(std::string pem, folder_.authority().SignAgain(newest, terms_));
  RETURN_IF_ERROR(folder_.Record(pem));
  Audit("renewed", {{"who", newest.identity.ToString()}});
  return pem;
}

absl::StatusOr<v1::RevokeResponse> Registrar::Revoke(const v1::RevokeRequest& request) {
  const std::string name = CanonicalName(request.name());
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const auto certificates, ValidCertificates(request.role(), name));
  RETURN_IF_ERROR(RevokeAll(certificates));
  ASSIGN_OR_RETURN(const int64_t tokens, WithdrawTokens(request.role(), name, ""));
  if (certificates.empty() && tokens == 0)
    return absl::NotFoundError(
        fmt::format("{} has no valid certificate or token; check --name and --role", Quoted(name)));
  if (tokens > 0) Audit("tokens_withdrawn", {{"name", name}, {"count", tokens}});
  v1::RevokeResponse response;
  response.set_certificates(std::ssize(certificates));
  response.set_tokens(tokens);
  return response;
}

// An empty role stands for any, here and below.
absl::StatusOr<std::vector<Certificate>> Registrar::ValidCertificates(
    const std::string& role, const std::string& name) const {
  ASSIGN_OR_RETURN(std::vector<Certificate> issued, folder_.IssuedTo(name));
  std::erase_if(issued, [&](const Certificate& certificate) {
    return (!role.empty() && RoleName(certificate.identity.role) != role) ||
           !security_->Admit(certificate.chain).ok();
  });
  return issued;
}

// It takes effect here at once, so that no renewal can slip in. The sites hear when the file is
// read.
absl::Status Registrar::RevokeAll(const std::vector<Certificate>& certificates) const {
  if (certificates.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string list, folder_.Revoke(certificates));
  for (const Certificate& certificate : certificates)
    Audit("revoked",
          {{"who", certificate.identity.ToString()}, {"until", certificate.ExpiryDate()}});
  return security_->AddRevocations(list);
}

// Gives how many of them were still good.
absl::StatusOr<int64_t> Registrar::WithdrawTokens(const std::string& role, const std::string& name,
                                                  const std::string& kept_id) const {
  ASSIGN_OR_RETURN(const auto invitations, invitations_.For(name));
  int64_t good = 0;
  for (const auto& [id, invitation] : invitations) {
    if (id == kept_id || (!role.empty() && invitation.role() != role)) continue;
    RETURN_IF_ERROR(invitations_.Remove(id));
    if (invitation.certificate().empty() &&
        invitation.expire_time().seconds() >= std::time(nullptr))
      ++good;
  }
  return good;
}

}  // namespace netfed
