#ifndef NETFED_COMMON_PLATFORM_RPC_DUPLEX_H_
#define NETFED_COMMON_PLATFORM_RPC_DUPLEX_H_

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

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

inline constexpr size_t kFragmentBytes = 256 << 10;
inline constexpr size_t kMaxMessageBytes = 1 << 30;

// Takes a message's bytes as they are made, so that a large one is never held twice.
template <typename Stream, typename Message>
class FragmentWriter final : public google::protobuf::io::CopyingOutputStream {
 public:
  FragmentWriter(Stream& stream, size_t bytes) : stream_(stream), left_(bytes) {}

  bool Write(const void* data, int size) override {
    left_ -= size;
    piece_.mutable_fragment()->set_data(data, size);
    piece_.mutable_fragment()->set_last(left_ == 0);
    return stream_.Write(piece_);
  }

 private:
  Stream& stream_;
  size_t left_;
  Message piece_;
};

template <typename Stream, typename Message>
bool WriteWhole(Stream& stream, const Message& message) {
  const size_t bytes = message.ByteSizeLong();
  if (bytes <= 2 * kFragmentBytes) return stream.Write(message);
  FragmentWriter<Stream, Message> writer(stream, bytes);
  google::protobuf::io::CopyingOutputStreamAdaptor adaptor(&writer, kFragmentBytes);
  return message.SerializeToZeroCopyStream(&adaptor) && adaptor.Flush();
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

enum class Watch {
  kNone,      // What carries the stream is watched already.
  kSilence,   // The stream is cut if the other end falls silent.
  kBothWays,  // An empty message is also sent whenever there has been nothing else to send.
};

inline Watch WatchFor(bool wants_heartbeats) {
  return wants_heartbeats ? Watch::kBothWays : Watch::kSilence;
}

// Serves a stream until it ends. This thread reads into `receive`, so a read is always posted.
// Another writes what `outbox` has queued.
template <typename Incoming, typename Stream, typename Context, typename Outgoing, typename Receive>
void Pump(Stream& stream, Context& context, Outbox<Outgoing>& outbox, Watch watch,
          Receive receive) {
  std::atomic<bool> has_heard = false;
  std::atomic<bool> is_reading = true;
  // It outlasts the writer, whose write to a frozen peer returns only once the connection is cut.
  std::jthread watchdog;
  if (watch != Watch::kNone)
    watchdog =
        std::jthread([&, endpoint = EndpointOf(context.peer())](const std::stop_token& stop) {
          constexpr std::chrono::seconds kTick{1};
          for (std::chrono::seconds quiet{0}; Pause(stop, kTick);) {
            quiet = has_heard.exchange(false) || !is_reading ? kTick : quiet + kTick;
            if (quiet >= kLongestSilence) CutSilentConnections(endpoint);
            if (watch == Watch::kBothWays && outbox.HasBeenIdle())
              outbox.Push(std::make_shared<Outgoing>());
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
