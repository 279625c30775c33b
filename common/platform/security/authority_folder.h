#ifndef NETFED_COMMON_PLATFORM_SECURITY_AUTHORITY_FOLDER_H_
#define NETFED_COMMON_PLATFORM_SECURITY_AUTHORITY_FOLDER_H_

#include <string>
#include <vector>

#include "common/platform/security/authority.h"

namespace netfed {

// Writes a key that only its owner can read.
absl::Status WriteKey(const std::string& path, const std::string& key);

// An authority on disk, with a copy of all that it has issued and its revocation list.
class AuthorityFolder {
 public:
  // Whether the folder has an authority's certificate or key.
  static bool IsTaken(const std::string& path);
  static absl::StatusOr<AuthorityFolder> Create(const std::string& path);
  static absl::StatusOr<AuthorityFolder> Open(const std::string& path);

  const Authority& authority() const { return authority_; }
  const std::string& path() const { return path_; }
  std::string list_path() const { return path_ + "/crl.pem"; }

  // Keeps a copy, by which the certificate can be revoked. It must come before it is handed out.
  absl::Status Record(const std::string& certificate) const;
  // All that bear the name, in any role. Expired and revoked ones are among them.
  absl::StatusOr<std::vector<Certificate>> IssuedTo(const std::string& name) const;
  // Gives the new list.
  absl::StatusOr<std::string> Revoke(const std::vector<Certificate>& certificates) const;

 private:
  AuthorityFolder(std::string path, Authority authority)
      : path_(std::move(path)), authority_(std::move(authority)) {}

  std::string path_;
  Authority authority_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_AUTHORITY_FOLDER_H_
