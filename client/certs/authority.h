#ifndef NETFED_CLIENT_CERTS_AUTHORITY_H_
#define NETFED_CLIENT_CERTS_AUTHORITY_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/security/certificate.h"

// A private certificate authority. Keys, certificates, requests and lists are all PEM text.

namespace netfed {

// An ECDSA key on P-256.
std::string NewKey();

// Asks for a certificate for the key, which need not leave its owner.
absl::StatusOr<std::string> NewRequest(const std::string& key, const Identity& identity);

// Whom the request names, like `site "oslo"`, if that is not `identity`. Else it is empty.
std::string OtherNameIn(const std::string& request, const Identity& identity);

struct Authority {
  static absl::StatusOr<Authority> Create();

  // Of the request, only its key counts: the authority says whose it is. `hosts` are for clients
  // that check a host's name, which netfed does not.
  absl::StatusOr<std::string> Sign(const std::string& request, const Identity& identity,
                                   std::span<const std::string> hosts, int64_t days) const;

  // A revocation list of the given certificates, and of those in an earlier list.
  absl::StatusOr<std::string> Revoke(const std::string& certificates,
                                     const std::string& earlier_list) const;

  // Whether it has signed the first certificate or revocation list in `pem`.
  bool HasSigned(const std::string& pem) const;

  std::string certificate;
  std::string key;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_CERTS_AUTHORITY_H_
