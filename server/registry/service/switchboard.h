#ifndef NETFED_SERVER_REGISTRY_SERVICE_SWITCHBOARD_H_
#define NETFED_SERVER_REGISTRY_SERVICE_SWITCHBOARD_H_

#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "common/platform/base/clock.h"
#include "server/registry/core/registry.h"
#include "server/registry/service/splice.h"

namespace netfed {

// Connects the Relay calls of two sites. All lines share gRPC's few threads, so whatever may have
// to wait, for the registry's lock or for its disk, is left to one thread of the switchboard's.
class Switchboard {
 public:
  explicit Switchboard(Registry& registry)
      : registry_(registry), clerk_(std::bind_front(&Switchboard::DoChores, this)) {}

  // Both give the end to a line, unless they fail.
  absl::Status Call(const std::string& site, const std::string& to_site, RelayEnd& end);
  absl::Status Answer(const std::string& site, const std::string& id, RelayEnd& end);

  // Ends the lines of a site that has gone.
  void HangUp(const std::string& site);

 private:
  struct Line {
    std::shared_ptr<Splice> splice;
    Time answer_by;
  };

  void DoChores(const std::stop_token& stop);
  void EndUnansweredLocked();

  Registry& registry_;
  std::mutex mutex_;
  std::condition_variable_any has_chores_;
  std::map<std::string, Line> lines_;
  std::vector<std::function<void()>> chores_;
  std::jthread clerk_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SERVICE_SWITCHBOARD_H_
