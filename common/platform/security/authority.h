#ifndef NETFED_COMMON_PLATFORM_SECURITY_AUTHORITY_H_
#define NETFED_COMMON_PLATFORM_SECURITY_AUTHORITY_H_

#include <cstdint>
#include <string>
#include <vector>

#include "common/platform/security/certificate.h"

// A private certificate authority. Keys, certificates, requests and lists are all PEM text.

namespace netfed {

// An ECDSA key on P-256.
std::string NewKey();

// Asks for a certificate for the key, which need not leave its owner.
absl::StatusOr<std::string> NewRequest(const std::string& key, const Identity& identity);

// Whom the request names, like `site "oslo"`, if that is not `identity`. Else it is empty.
std::string OtherNameIn(const std::string& request, const Identity& identity);

inline constexpr int64_t kSecondsOfDay = int64_t{24} * 3600;

// What a certificate says beside its holder's name.
struct CertificateTerms {
  int64_t seconds = 0;             // How long it is valid.
  std::vector<std::string> hosts;  // For clients that check a host's name, which netfed does not.
  bool is_invited = false;
};

// SHA-256.
std::string Digest(std::string_view bytes);

// The digest of the first certificate in `pem`, which no other certificate has.
std::string Fingerprint(std::string_view pem);

struct Authority {
  static absl::StatusOr<Authority> Create();

  // Of the request, only its key counts: the authority says whose it is.
  absl::StatusOr<std::string> Sign(const std::string& request, const Identity& identity,
                                   const CertificateTerms& terms) const;
  // A new certificate for the same key and holder.
  absl::StatusOr<std::string> SignAgain(const Certificate& held,
                                        const CertificateTerms& terms) const;
  // A revocation list of the given certificates, and of those in an earlier list.
  absl::StatusOr<std::string> Revoke(const std::string& certificates,
                                     const std::string& earlier_list) const;

  // Whether it has signed the first certificate or revocation list in `pem`.
  bool HasSigned(const std::string& pem) const;

  std::string certificate;
  std::string key;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_AUTHORITY_H_
