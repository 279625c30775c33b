#include "common/platform/rpc/redialer.h"

#include <grpcpp/client_context.h>

#include <algorithm>
#include <random>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"

namespace netfed {
namespace {

constexpr int kFirstPauseMs = 100;
constexpr int kLongestPauseMs = 400;

void KeepDialing(const std::stop_token& stop, const std::string& target,
                 const Redialer::Call& call) {
  std::minstd_rand jitter(std::random_device{}());
  absl::Status logged;
  int pause_ms = 0;
  do {
    grpc::ClientContext context;
    const std::stop_callback cancel(stop, [&] { context.TryCancel(); });
    const absl::Status status = call(context, stop);
    if (!status.ok() && status != logged && !stop.stop_requested()) {
      LogWarning("cannot reach {}, and will keep trying: {}", target, PublicMessage(status));
    }
    logged = status;
    pause_ms =
        status.ok() ? kFirstPauseMs : std::clamp(2 * pause_ms, kFirstPauseMs, kLongestPauseMs);
  } while (Pause(stop, std::chrono::milliseconds(pause_ms + jitter() % kFirstPauseMs)));
}

}  // namespace

std::array<std::jthread, 2> Redialer::AwaitAnswer(const std::string& target,
                                                  grpc::ClientContext& context) {
  return {LogIfSlow(target + " to answer"),
          After(std::chrono::seconds(60), [&context] { context.TryCancel(); })};
}

Redialer::Redialer(std::string target, Call call)
    : thread_(KeepDialing, std::move(target), std::move(call)) {}

}  // namespace netfed
