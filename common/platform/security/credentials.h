#ifndef NETFED_COMMON_PLATFORM_SECURITY_CREDENTIALS_H_
#define NETFED_COMMON_PLATFORM_SECURITY_CREDENTIALS_H_

#include <atomic>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "common/platform/security/credential_files.h"

namespace netfed {

// A process's certificate, key, authority and revocations, kept in step with their files. Safe for
// any thread.
class Credentials {
 public:
  // For `path` and `renewal`, see CredentialPaths.
  static absl::StatusOr<std::shared_ptr<Credentials>> Load(const std::string& path,
                                                           const std::string& renewal = "");

  // From now on, reads the files again every second, and ends calls whose peers are no longer
  // valid. New files take effect only if they are good, and `self` covers their certificate.
  void KeepFresh(const Identity& self);

  // From now on, a new certificate must serve for listening if the present one does.
  void NoteListening() { listens_ = true; }

  // Stores a renewal of its own certificate, which takes effect when the files are next read.
  absl::Status StoreRenewal(const std::string& pem) const;

  const VettedFiles& files() const { return files_; }
  Certificate own() const;
  // Tells of a certificate that ends soon, and of odd revocation lists.
  std::vector<std::string> Warnings() const;

  // Reads a peer's certificate and its chain, and refuses it unless it is valid now.
  absl::StatusOr<Certificate> Admit(std::string_view pem, Purpose purpose = Purpose::kAny) const;
  // The same for a server, which must also be the one expected.
  absl::Status AdmitAs(const Identity& expected, std::string_view pem) const;

  // Calls `cut` once the peer's certificate is no longer valid, unless the result is gone by then.
  std::shared_ptr<void> Guard(Certificate peer, std::function<void()> cut);

  // The registry passes its revocation lists on to the sites, who check their signatures.
  std::vector<std::string> revocation_lists() const;
  absl::Status AddRevocations(std::string_view pem);
  // The listener is called when the lists or the authorities have changed.
  void OnNewTrust(std::function<void()> listener);

 private:
  explicit Credentials(CredentialPaths paths) : paths_(std::move(paths)) {}

  absl::Status ReadLists();
  absl::Status ReadCertificate();
  void Refresh(const std::stop_token& stop);
  void CutInvalidCalls(bool trust_has_changed);

  CredentialPaths paths_;
  std::optional<Identity> self_;
  std::atomic<bool> listens_ = false;
  mutable std::mutex mutex_;
  std::optional<CredentialTexts> texts_;      // As they were read when they took effect.
  std::map<std::string, std::string> lists_;  // Likewise, by path.
  VettedFiles files_;
  Certificate own_;
  std::string own_fault_;  // Why it has ceased to be valid, if it has.
  Trust trust_;
  int64_t changes_of_trust_ = 0;
  std::list<std::pair<Certificate, std::function<void()>>> guarded_;

  std::mutex listener_mutex_;
  std::function<void()> listener_;
  std::jthread refresher_;
};

// How a process protects its connections. Null means not at all: the user has said --insecure.
using Security = std::shared_ptr<Credentials>;

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_CREDENTIALS_H_
