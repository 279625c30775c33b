#ifndef NETFED_COMMON_PLATFORM_SECURITY_TRUST_H_
#define NETFED_COMMON_PLATFORM_SECURITY_TRUST_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "common/platform/security/certificate.h"

namespace netfed {

// What a certificate is to be used for.
enum class Purpose { kAny, kDialling, kListening };

// The authorities that a process believes, and the revocation lists that it has seen. OpenSSL
// builds and checks each path. Not safe for two threads at once.
class Trust {
 public:
  Trust();
  Trust(const Trust& other);
  Trust& operator=(const Trust& other);
  ~Trust();

  // The roots are in `authorities`. `own_chain` may add authorities below them.
  void SetAuthorities(std::string_view authorities, std::string_view own_chain);

  // Takes the lists in `bytes`, in PEM or DER form. What has once been revoked stays so, and an old
  // list cannot undo a newer one. A list's signature is checked when a chain comes that it
  // concerns, because the authority that signed it may be known only from that chain.
  absl::Status AddLists(std::string_view bytes);

  // Each list that is in force, in PEM form.
  std::vector<std::string> lists() const;

  // What is odd about the lists in `bytes`: one may be stale, or from an unknown authority.
  std::vector<std::string> WarningsAbout(std::string_view bytes) const;

  // Fails with kUnauthenticated and the cause, unless the certificate is valid at every level of
  // its chain.
  absl::Status Verify(const Certificate& certificate, Purpose purpose = Purpose::kAny) const;

  // The names of the roots.
  std::vector<std::string> RootNames() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// Whether a failure of Verify is for a revocation, and not, say, for age.
bool IsRevocation(const absl::Status& failure);

// The fewest bits of security that TLS accepts of a key on this system.
int LeastSecurityBits();

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_TRUST_H_
