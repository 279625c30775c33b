#ifndef NETFED_CLIENT_LOCAL_FEDERATION_H_
#define NETFED_CLIENT_LOCAL_FEDERATION_H_

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "client/child_process.h"
#include "common/rpc/address.h"

namespace netfed {

// A real registry and real sites on loopback, which keep nothing on disk and cannot outlive this
// process. If one of them dies, this process says so and exits.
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

  // The next SIGINT, SIGTERM or SIGHUP calls `handler`. Any other ends the daemons and this
  // process.
  void OnInterrupt(std::function<void()> handler);

 private:
  LocalFederation();
  absl::Status Add(const std::string& name, const std::string& program,
                   std::vector<std::string> arguments, const std::vector<int>& descriptors);
  void Supervise();
  void EndDaemons();
  [[noreturn]] void Exit(const std::string& reason);

  Address registry_;
  std::vector<std::pair<std::string, ChildProcess>> daemons_;

  std::mutex mutex_;
  bool closing_ = false;
  std::function<void()> on_interrupt_;
  std::jthread handler_;
  std::jthread supervisor_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_FEDERATION_H_
