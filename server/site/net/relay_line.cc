#include "server/site/net/relay_line.h"

#include <fcntl.h>
#include <sys/socket.h>

#include <array>

#include "common/platform/base/clock.h"
#include "common/platform/rpc/silence.h"
#include "common/platform/rpc/transport.h"

namespace netfed {

void RelayTrunk::Watch(const grpc::ClientContext& context) {
  std::call_once(watched, [&] {
    watchdog =
        std::jthread([this, endpoint = EndpointOf(context.peer())](const std::stop_token& stop) {
          while (Pause(stop, kLongestSilence / 2)) {
            if (!has_heard.exchange(false)) CutSilentConnections(endpoint);
          }
        });
  });
}

RelayLine::RelayLine(std::shared_ptr<RelayTrunk> trunk, SocketWatcher& watcher, Descriptor socket)
    : trunk_(std::move(trunk)),
      watcher_(watcher),
      socket_(std::move(socket)),
      for_writing_(fcntl(socket_.get(), F_DUPFD_CLOEXEC, 0)) {}

std::future<absl::Status> RelayLine::Begin(v1::RelayMessage first, const std::stop_token& stop) {
  std::future<absl::Status> answer = answer_.get_future();
  self_ = shared_from_this();
  outgoing_ = std::move(first);
  trunk_->stub->async()->Relay(&context_, this);
  on_stop_.emplace(stop, [this] { End(); });
  AddMultipleHolds(2);
  StartWrite(&outgoing_);
  StartRead(&incoming_);
  StartCall();
  return answer;
}

void RelayLine::End() {
  context_.TryCancel();
  shutdown(socket_.get(), SHUT_RDWR);
}

void RelayLine::EndFlow() {
  End();
  RemoveHold();
}

void RelayLine::OnReadDone(bool ok) {
  // The stream has ended, and to cancel it now could hide the registry's reason.
  if (!ok) {
    shutdown(socket_.get(), SHUT_RDWR);
    return RemoveHold();
  }
  trunk_->has_heard = true;
  if (!std::exchange(is_answered_, true)) answer_.set_value(absl::OkStatus());
  ToSocket(0);
}

void RelayLine::ToSocket(size_t sent) {
  const std::string& bytes = incoming_.data();
  while (sent < bytes.size()) {
    const ssize_t count =
        send(for_writing_.get(), &bytes[sent], bytes.size() - sent, MSG_NOSIGNAL | MSG_DONTWAIT);
    if (count > 0) {
      sent += count;
    } else if (errno == EAGAIN && watcher_.Await(for_writing_, SocketWatcher::Event::kCanWrite,
                                                 [this, sent] { ToSocket(sent); })) {
      return;
    } else {
      return EndFlow();
    }
  }
  StartRead(&incoming_);
}

void RelayLine::OnWriteDone(bool ok) {
  if (!ok) return RemoveHold();
  trunk_->Watch(context_);
  AwaitBytes();
}

void RelayLine::AwaitBytes() {
  if (!watcher_.Await(socket_, SocketWatcher::Event::kCanRead, [this] { FromSocket(); })) EndFlow();
}

void RelayLine::FromSocket() {
  static thread_local std::array<char, 64 << 10> bytes;
  const ssize_t count = recv(socket_.get(), bytes.data(), bytes.size(), MSG_DONTWAIT);
  if (count < 0 && errno == EAGAIN) return AwaitBytes();
  if (count <= 0) return EndFlow();
  outgoing_.set_data(bytes.data(), count);
  StartWrite(&outgoing_);
}

void RelayLine::OnDone(const grpc::Status& ending) {
  const absl::Status status = FromGrpc(ending);
  const bool is_refusal = absl::IsFailedPrecondition(status) || absl::IsResourceExhausted(status);
  if (!is_answered_) {
    if (!is_refusal) trunk_->is_suspect = true;
    answer_.set_value(is_refusal ? status
                                 : Fault("the registry cannot be reached, or is too old to relay"));
  }
  // The last line closes the channel, which gRPC's own threads must not do.
  watcher_.Await(socket_, SocketWatcher::Event::kCanRead, [self = std::move(self_)] {});
}

}  // namespace netfed
