#ifndef NETFED_COMMON_RPC_DUPLEX_H_
#define NETFED_COMMON_RPC_DUPLEX_H_

#include <memory>
#include <string>
#include <thread>
#include <utility>

#include "common/rpc/outbox.h"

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

// Serves a stream until it ends: this thread reads into `receive`, and another writes
// what `outbox` has queued. A read is thus always posted.
template <typename Incoming, typename Stream, typename Context, typename Outgoing, typename Receive>
void Pump(Stream& stream, Context& context, Outbox<Outgoing>& outbox, Receive receive) {
  const std::jthread writer([&] {
    outbox.Drain([&](const Outgoing& message) { return WriteWhole(stream, message); });
    context.TryCancel();
  });
  for (Incoming message; ReadWhole(stream, message); message.Clear()) {
    outbox.OnAnswer();
    receive(std::move(message));
  }
  outbox.Close();
  context.TryCancel();
}

}  // namespace netfed

#endif  // NETFED_COMMON_RPC_DUPLEX_H_
