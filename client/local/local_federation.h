#ifndef NETFED_CLIENT_LOCAL_LOCAL_FEDERATION_H_
#define NETFED_CLIENT_LOCAL_LOCAL_FEDERATION_H_

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "common/platform/rpc/address.h"
#include "common/platform/security/authority.h"
#include "common/platform/security/credentials.h"
#include "common/platform/system/child_process.h"

namespace netfed {

// A real registry and real sites on loopback, which keep nothing on disk and cannot outlive this
// process. They trust only an authority made for this one run, which shuts out the
// machine's other users. If one of them dies, this process says so and exits.
class LocalFederation {
 public:
  struct Site {
    std::string name;
    std::vector<std::string> arguments;  // Those that tell it its data, and what to log.
    std::vector<int> descriptors;        // The files that those arguments refer to.
  };

  // Returns once all sites have registered. Call it on the main thread, before any other starts.
  static absl::StatusOr<std::unique_ptr<LocalFederation>> Start(const std::vector<Site>& sites);
  ~LocalFederation();

  const Address& registry() const { return registry_; }

  const Security& security() const { return security_; }

  // The next SIGINT, SIGTERM or SIGHUP calls `handler`. Any other ends the daemons and this
  // process.
  void OnInterrupt(std::function<void()> handler);

 private:
  LocalFederation();
  absl::StatusOr<int> InMemoryFile(const std::string& text);
  absl::StatusOr<int> CredentialsOf(const Identity& identity);
  absl::Status Add(const Identity& identity, std::vector<std::string> arguments,
                   std::vector<int> descriptors);
  void Supervise();
  void EndDaemons();
  [[noreturn]] void Exit(const std::string& reason);

  Authority authority_;
  std::vector<OutputFile> files_;
  Security security_;
  Address registry_;
  std::vector<std::pair<std::string, ChildProcess>> daemons_;

  std::mutex mutex_;
  bool closing_ = false;
  std::function<void()> on_interrupt_;
  std::jthread handler_;
  std::jthread supervisor_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_LOCAL_FEDERATION_H_
