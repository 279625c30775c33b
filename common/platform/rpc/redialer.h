#ifndef NETFED_COMMON_PLATFORM_RPC_REDIALER_H_
#define NETFED_COMMON_PLATFORM_RPC_REDIALER_H_

#include <array>
#include <functional>
#include <stop_token>
#include <string>
#include <thread>

#include "common/platform/base/status.h"

namespace grpc {
class ClientContext;
}  // namespace grpc

namespace netfed {

// Makes a call again and again on a thread of its own, pausing for a jittered 0.1 to 0.5 s between
// them. Destroying it cancels the call under way.
class Redialer {
 public:
  // Returns when its stream ends: OK if it was ever up, and else the reason why not.
  using Call = std::function<absl::Status(grpc::ClientContext&, const std::stop_token&)>;

  // A failure to reach `target` is logged when it differs from the one before.
  Redialer(std::string target, Call call);

  // Held by a call until the first answer comes. It logs a wait of more than a moment, and cancels
  // the call if the other end freezes at just that point.
  [[nodiscard]] static std::array<std::jthread, 2> AwaitAnswer(const std::string& target,
                                                               grpc::ClientContext& context);

 private:
  std::jthread thread_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_REDIALER_H_
