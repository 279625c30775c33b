#ifndef NETFED_COMMON_PLATFORM_RPC_DUPLEX_H_
#define NETFED_COMMON_PLATFORM_RPC_DUPLEX_H_

#include <atomic>
#include <memory>
#include <string>
#include <thread>
#include <utility>

#include "common/platform/base/clock.h"
#include "common/platform/rpc/outbox.h"
#include "common/platform/rpc/silence.h"

// Two-way streams between daemons. Their message types have a `fragment` field, so that a message
// of any size passes under gRPC's limit of 4 MiB.

namespace netfed {

inline constexpr size_t kFragmentBytes = 1 << 20;
inline constexpr size_t kMaxMessageBytes = 1 << 30;

template <typename Stream, typename Message>
bool WriteWhole(Stream& stream, const Message& message) {
  if (message.ByteSizeLong() <= 3 * kFragmentBytes) return stream.Write(message);
  const std::string bytes = message.SerializeAsString();
  Message piece;
  for (size_t at = 0; at < bytes.size(); at += kFragmentBytes) {
    piece.mutable_fragment()->mutable_data()->assign(bytes, at, kFragmentBytes);
    piece.mutable_fragment()->set_last(at + kFragmentBytes >= bytes.size());
    if (!stream.Write(piece)) return false;
  }
  return true;
}

// False at the end of the stream, or if its fragments make no message.
template <typename Stream, typename Message>
bool ReadWhole(Stream& stream, Message& message) {
  std::string bytes;
  while (stream.Read(&message)) {
    if (!message.has_fragment()) return bytes.empty();
    if (bytes.size() + message.fragment().data().size() > kMaxMessageBytes) return false;
    bytes += message.fragment().data();
    if (message.fragment().last()) return message.ParseFromString(bytes);
  }
  return false;
}

// Serves a stream until it ends, or the other end falls silent. This thread reads into `receive`,
// so a read is always posted. Another writes what `outbox` has queued. With `sends_heartbeats`, an
// empty message is sent whenever there has been nothing else to send.
template <typename Incoming, typename Stream, typename Context, typename Outgoing, typename Receive>
void Pump(Stream& stream, Context& context, Outbox<Outgoing>& outbox, bool sends_heartbeats,
          Receive receive) {
  std::atomic<bool> has_heard = false;
  std::atomic<bool> is_reading = true;
  // It outlasts the writer, whose write to a frozen peer returns only once the connection is cut.
  const std::jthread watchdog(
      [&, endpoint = EndpointOf(context.peer())](const std::stop_token& stop) {
        constexpr std::chrono::seconds kTick{1};
        for (std::chrono::seconds quiet{0}; Pause(stop, kTick);) {
          quiet = has_heard.exchange(false) || !is_reading ? kTick : quiet + kTick;
          if (quiet >= kLongestSilence) CutSilentConnections(endpoint);
          if (sends_heartbeats && outbox.HasBeenIdle()) outbox.Push(std::make_shared<Outgoing>());
        }
      });
  const std::jthread writer([&] {
    outbox.Drain([&](const Outgoing& message) { return WriteWhole(stream, message); });
    context.TryCancel();
  });
  for (Incoming message; ReadWhole(stream, message); message.Clear()) {
    outbox.OnAnswer();
    has_heard = true;
    is_reading = false;
    if (message.body_case() != Incoming::BODY_NOT_SET) receive(std::move(message));
    is_reading = true;
  }
  outbox.Close();
  context.TryCancel();
}

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_RPC_DUPLEX_H_
