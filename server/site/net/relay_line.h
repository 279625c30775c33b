#ifndef NETFED_SERVER_SITE_NET_RELAY_LINE_H_
#define NETFED_SERVER_SITE_NET_RELAY_LINE_H_

#include <grpcpp/support/client_callback.h>

#include <atomic>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <thread>

#include "common/platform/base/status.h"
#include "common/platform/rpc/socket_watcher.h"
#include "netfed/v1/site.grpc.pb.h"

namespace netfed {

// The connection to the registry that a site's RelayLines share, for as long as there is one.
struct RelayTrunk {
  // The first line to ask has the connection cut if it ever falls silent.
  void Watch(const grpc::ClientContext& context);

  std::shared_ptr<void> owner;  // Let go of last.
  std::unique_ptr<v1::SiteService::Stub> stub;
  std::atomic<bool> has_heard = false;
  // A line has failed in a way that may be the connection's fault, as when it was made with a
  // certificate that has since expired.
  std::atomic<bool> is_suspect = false;
  std::once_flag watched;
  std::jthread watchdog;
};

// Passes bytes both ways between a Relay stream and a socket, until either ends. It has no thread.
class RelayLine final : public grpc::ClientBidiReactor<v1::RelayMessage, v1::RelayMessage>,
                        public std::enable_shared_from_this<RelayLine> {
 public:
  // The watcher must outlive it.
  RelayLine(std::shared_ptr<RelayTrunk> trunk, SocketWatcher& watcher, Descriptor socket);

  // Sends `first`. The line then lives until it has ended, which it also does on `stop`. The result
  // is OK once anything has come from the registry.
  std::future<absl::Status> Begin(v1::RelayMessage first, const std::stop_token& stop);
  void End();

 private:
  void OnReadDone(bool ok) override;
  void OnWriteDone(bool ok) override;
  void OnDone(const grpc::Status& ending) override;

  // Each of these two flows has one step under way at a time, and a hold on the stream.
  void ToSocket(size_t sent);
  void FromSocket();
  void AwaitBytes();
  void EndFlow();

  std::shared_ptr<RelayTrunk> trunk_;
  SocketWatcher& watcher_;
  Descriptor socket_;
  Descriptor for_writing_;  // A copy, as both flows may wait at once.
  grpc::ClientContext context_;
  v1::RelayMessage incoming_;
  v1::RelayMessage outgoing_;
  std::promise<absl::Status> answer_;
  bool is_answered_ = false;
  std::shared_ptr<RelayLine> self_;
  std::optional<std::stop_callback<std::function<void()>>> on_stop_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_NET_RELAY_LINE_H_
