#ifndef NETFED_SERVER_REGISTRY_JOIN_REGISTRAR_H_
#define NETFED_SERVER_REGISTRY_JOIN_REGISTRAR_H_

#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "common/platform/security/authority_folder.h"
#include "common/platform/security/credentials.h"
#include "netfed/v1/owner.pb.h"
#include "server/registry/join/invitations.h"
#include "server/registry/join/rate_limit.h"

namespace netfed {

// What a registry without a registrar answers.
inline absl::Status NoAuthority() {
  return absl::FailedPreconditionError(
      "the registry holds no authority; start it with --authority, or use `netfed certs`");
}

// The authority of a registry that holds one: it invites, signs, renews and revokes. It has a lock
// of its own, so none of this delays a job. Safe for any thread.
class Registrar {
 public:
  // Makes the authority if the folder has none, and makes the folder fit to be the registry's own
  // --tls. Certificates are valid for `seconds`.
  static absl::StatusOr<std::unique_ptr<Registrar>> Open(const std::string& path, int64_t seconds);

  // Takes the credentials that were loaded from the folder, and keeps them renewed. It comes before
  // the calls below.
  void Start(Security security);

  absl::StatusOr<v1::InviteResponse> Invite(const v1::InviteRequest& request);
  absl::StatusOr<v1::RevokeResponse> Revoke(const v1::RevokeRequest& request);
  // Both give a certificate.
  absl::StatusOr<std::string> Join(const v1::JoinRequest& request, const std::string& host);
  absl::StatusOr<std::string> Renew(const std::string& held);

 private:
  Registrar(AuthorityFolder folder, Invitations invitations, int64_t seconds)
      : folder_(std::move(folder)),
        invitations_(std::move(invitations)),
        terms_{.seconds = seconds, .is_invited = true} {}

  absl::Status RenewOwnCertificate() const;
  absl::Status AdmitCaller(const std::string& host);
  absl::StatusOr<Certificate> Redeem(const v1::JoinRequest& request, const std::string& host);
  absl::Status Enrol(const std::string& token_id, const Certificate& issued);
  absl::StatusOr<std::vector<Certificate>> ValidCertificates(const std::string& role,
                                                             const std::string& name) const;
  absl::Status RevokeAll(const std::vector<Certificate>& certificates) const;
  absl::StatusOr<int64_t> WithdrawTokens(const std::string& role, const std::string& name,
                                         const std::string& kept_id) const;

  AuthorityFolder folder_;
  std::mutex mutex_;
  Invitations invitations_;
  CertificateTerms terms_;
  Security security_;
  RateLimit each_host_{10, std::chrono::milliseconds(1000)};
  RateLimit all_hosts_{200, std::chrono::milliseconds(20)};
  std::jthread renewer_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOIN_REGISTRAR_H_
