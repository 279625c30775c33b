#ifndef NETFED_COMMON_PLATFORM_SECURITY_CREDENTIAL_FILES_H_
#define NETFED_COMMON_PLATFORM_SECURITY_CREDENTIAL_FILES_H_

#include <map>
#include <string>

#include "common/platform/security/trust.h"
#include "common/platform/system/file.h"

namespace netfed {

// The files that --tls names.
struct CredentialPaths {
  // `path` is a folder, or one file that holds the certificate, the authority and the key.
  static CredentialPaths In(const std::string& path);

  std::string authority;
  std::string certificate;
  std::string key;
  std::string revocations;  // The file need not exist.
  // Where a certificate that renews itself is kept, if not in its own place. It counts only while
  // it renews that one.
  std::string renewal;
};

// What those files hold at one moment, which may be anything.
struct CredentialTexts {
  static absl::StatusOr<CredentialTexts> Read(const CredentialPaths& paths);
  bool operator==(const CredentialTexts&) const = default;

  std::string authority;
  std::string certificate;
  std::string key;
};

// By path, the text of each of those files that has revocation lists or ought to. Lists may also
// stand among the certificates.
absl::StatusOr<std::map<std::string, std::string>> ReadRevocationLists(
    const CredentialPaths& paths);

// Checks that the texts are whole, belong together and suit their role. Gives them written anew,
// with nothing but the certificates and the key, and sets the authorities of `trust`.
absl::StatusOr<CredentialTexts> Vet(const CredentialTexts& texts, const CredentialPaths& paths,
                                    Trust& trust);

// gRPC can take a renewed certificate only from files, and aborts on some that are damaged. So it
// reads these files in memory, which hold only what has been vetted, and never the user's.
class VettedFiles {
 public:
  absl::Status Replace(const CredentialTexts& vetted);

  // Both stay the same after the first Replace.
  std::string authority_path() const { return PathOfDescriptor(authority_.get()); }
  std::string identity_path() const { return PathOfDescriptor(identity_.get()); }

 private:
  Descriptor authority_;
  Descriptor identity_;  // The chain and the key.
  int64_t replacements_ = 0;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_CREDENTIAL_FILES_H_
