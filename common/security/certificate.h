#ifndef NETFED_COMMON_SECURITY_CERTIFICATE_H_
#define NETFED_COMMON_SECURITY_CERTIFICATE_H_

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace netfed {

enum class Role { kRegistry, kSite, kSubmitter, kViewer };

std::string_view RoleName(Role role);
std::optional<Role> RoleNamed(std::string_view name);

// Who holds a certificate: its subject's organisational unit (OU) and common name (CN).
struct Identity {
  // `site "oslo"`.
  std::string ToString() const;

  // Whether `other` is this one. An empty name stands for any.
  bool Covers(const Identity& other) const {
    return role == other.role && (name.empty() || name == other.name);
  }

  Role role = Role::kViewer;
  std::string name;
};

// The serials of revoked certificates.
using Revocations = std::set<std::string>;

struct Certificate {
  // Reads the first certificate in `pem`.
  static absl::StatusOr<Certificate> Parse(std::string_view pem);

  // Refuses it if it has expired or is revoked.
  absl::Status Check(const Revocations& revoked) const;

  std::string ExpiryDate() const;

  Identity identity;
  std::string serial;  // With a hash of its issuer's name, to be unique among authorities.
  int64_t expiry = 0;  // In seconds since 1970.
};

// Checks that the key fits the first certificate, and that the rest lead from it to an authority.
absl::Status VerifyOwnCertificate(std::string_view certificates, std::string_view key,
                                  std::string_view authorities);

// Reads the revocation lists in `pem`, each of which one of `signers` must have signed.
absl::StatusOr<Revocations> ParseRevocations(std::string_view pem, std::string_view signers);

}  // namespace netfed

#endif  // NETFED_COMMON_SECURITY_CERTIFICATE_H_
