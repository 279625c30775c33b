#include "common/platform/security/authority_folder.h"

#include <absl/strings/escaping.h>
#include <sys/stat.h>

#include <filesystem>

#include "common/platform/system/file.h"

namespace netfed {

absl::Status WriteKey(const std::string& path, const std::string& key) {
  const mode_t before = umask(S_IRWXG | S_IRWXO);
  absl::Status status = WriteFile(path, key, /*durable=*/true);
  umask(before);
  return status;
}

bool AuthorityFolder::IsTaken(const std::string& path) {
  return Exists(path + "/ca-key.pem") || Exists(path + "/ca.pem");
}

absl::StatusOr<AuthorityFolder> AuthorityFolder::Create(const std::string& path) {
  if (IsTaken(path)) return BadInput("{} already holds an authority; name another folder", path);
  ASSIGN_OR_RETURN(Authority authority, Authority::Create());
  RETURN_IF_ERROR(MakeFolder(path));
  RETURN_IF_ERROR(WriteKey(path + "/ca-key.pem", authority.key));
  RETURN_IF_ERROR(WriteFile(path + "/ca.pem", authority.certificate, /*durable=*/true));
  return AuthorityFolder(path, std::move(authority));
}

absl::StatusOr<AuthorityFolder> AuthorityFolder::Open(const std::string& path) {
  if (!Exists(path + "/ca-key.pem"))
    return BadInput("{} holds no authority; make one with `netfed certs init`", path);
  Authority authority;
  ASSIGN_OR_RETURN(authority.certificate, ReadFile(path + "/ca.pem"));
  ASSIGN_OR_RETURN(authority.key, ReadFile(path + "/ca-key.pem"));
  return AuthorityFolder(path, std::move(authority));
}

absl::Status AuthorityFolder::Record(const std::string& certificate) const {
  RETURN_IF_ERROR(MakeFolder(path_ + "/issued"));
  const std::string name = absl::BytesToHexString(Fingerprint(certificate).substr(0, 8));
  return WriteFile(fmt::format("{}/issued/{}.pem", path_, name), certificate, /*durable=*/true);
}

absl::StatusOr<std::vector<Certificate>> AuthorityFolder::IssuedTo(const std::string& name) const {
  std::vector<Certificate> found;
  std::error_code ignored;
  for (const auto& file : std::filesystem::directory_iterator(path_ + "/issued", ignored)) {
    ASSIGN_OR_RETURN(const std::string pem, ReadFile(file.path()));
    absl::StatusOr<Certificate> issued = Certificate::Parse(pem);
    if (issued.ok() && issued->identity.name == name) found.push_back(*std::move(issued));
  }
  return found;
}

absl::StatusOr<std::string> AuthorityFolder::Revoke(
    const std::vector<Certificate>& certificates) const {
  std::string revoked;
  for (const Certificate& certificate : certificates) revoked += certificate.chain;
  ASSIGN_OR_RETURN(const std::string earlier,
                   Exists(list_path()) ? ReadFile(list_path()) : std::string());
  ASSIGN_OR_RETURN(std::string list, authority_.Revoke(revoked, earlier));
  RETURN_IF_ERROR(WriteFile(list_path(), list, /*durable=*/true));
  return list;
}

}  // namespace netfed
