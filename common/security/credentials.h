#ifndef NETFED_COMMON_SECURITY_CREDENTIALS_H_
#define NETFED_COMMON_SECURITY_CREDENTIALS_H_

#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "common/security/certificate.h"

namespace netfed {

// A process's certificate, key, authority and revocations, kept in step with their files. Safe for
// any thread.
class Credentials {
 public:
  struct Paths {
    std::string authority;
    std::string certificate;
    std::string key;
    std::string revocations;  // The file need not exist.
  };

  // `path` is a folder, or one file that holds the certificate, the authority and the key.
  static absl::StatusOr<std::shared_ptr<Credentials>> Load(const std::string& path);

  // From now on, reads the files again every second, and ends calls whose peers are no longer
  // valid.
  void KeepFresh();

  const Paths& paths() const { return paths_; }
  Certificate own() const;

  // Empty unless the own certificate ends soon.
  std::string ExpiryWarning() const;

  // Reads a certificate whose chain TLS has verified, and refuses it if it is no longer valid.
  absl::StatusOr<Certificate> Admit(std::string_view pem) const;
  absl::Status AdmitAs(const Identity& expected, std::string_view pem) const;

  // Calls `cut` once the peer's certificate is no longer valid, unless the result is gone by then.
  std::shared_ptr<void> Guard(Certificate peer, std::function<void()> cut);

  // The registry passes its revocation list on to the sites, who check its signature.
  std::string revocation_list() const;
  void OnNewRevocationList(std::function<void()> listener);
  absl::Status AddRevocations(std::string_view pem);

 private:
  struct Contents {
    bool operator==(const Contents&) const = default;

    std::string authority;
    std::string certificate;
    std::string key;
    std::string revocations;
  };

  explicit Credentials(Paths paths) : paths_(std::move(paths)) {}
  absl::Status Read();
  void Refresh(const std::stop_token& stop);
  void CutInvalidCalls();

  Paths paths_;
  mutable std::mutex mutex_;
  Contents contents_;
  Certificate own_;
  Revocations revoked_;  // It only grows, so that an old list cannot undo a newer one.
  std::list<std::pair<Certificate, std::function<void()>>> guarded_;

  std::mutex listener_mutex_;
  std::function<void()> listener_;
  std::jthread refresher_;
};

// How a process protects its connections. Null means not at all: the user has said --insecure.
using Security = std::shared_ptr<Credentials>;

}  // namespace netfed

#endif  // NETFED_COMMON_SECURITY_CREDENTIALS_H_
