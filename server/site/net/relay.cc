#include "server/site/net/relay.h"

#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstddef>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/own_socket.h"
#include "common/platform/rpc/silence.h"
#include "netfed/v1/site.grpc.pb.h"

namespace netfed {
namespace {

constexpr size_t kRelayPieceBytes = 64 << 10;

// One Relay stream.
class RelayLine {
 public:
  RelayLine(const Address& registry, const Security& security)
      : stub_(v1::SiteService::NewStub(MakeChannel(registry, security, {Role::kRegistry}))) {}

  ~RelayLine() {
    if (stream_ == nullptr) return;
    context_.TryCancel();
    stream_->Finish();
  }

  // A call returns once the other site has answered.
  absl::Status Open(const v1::RelayMessage& first, const std::stop_token& stop) {
    const std::stop_callback cancel(stop, [&] { context_.TryCancel(); });
    const std::jthread patience = After(std::chrono::seconds(20), [&] { context_.TryCancel(); });
    stream_ = stub_->Relay(&context_);
    v1::RelayMessage answer;
    const bool is_sent = stream_->Write(first);
    if (first.has_call() ? stream_->Read(&answer) : is_sent) return absl::OkStatus();
    const absl::Status status = FromGrpc(std::exchange(stream_, nullptr)->Finish());
    if (absl::IsFailedPrecondition(status) || absl::IsResourceExhausted(status)) return status;
    return Fault("the registry cannot be reached, or is too old to relay");
  }

  // Passes bytes both ways between the stream and a socket, until either ends.
  void Splice(const Descriptor& socket, const std::stop_token& stop) {
    const auto end = [&] {
      context_.TryCancel();
      shutdown(socket.get(), SHUT_RDWR);
    };
    const std::stop_callback on_stop(stop, end);
    std::atomic<bool> has_heard = false;
    const std::jthread watchdog([&](const std::stop_token& over) {
      while (Pause(over, kLongestSilence / 2)) {
        if (!has_heard.exchange(false)) CutSilentConnections(EndpointOf(context_.peer()));
      }
    });
    const std::jthread sender([&] {
      SendFrom(socket);
      end();
    });
    for (v1::RelayMessage message; stream_->Read(&message) && SendAll(message.data(), socket);)
      has_heard = true;
    end();
  }

 private:
  void SendFrom(const Descriptor& socket) {
    std::vector<char> bytes(kRelayPieceBytes);
    v1::RelayMessage message;
    do {
      const ssize_t count = TEMP_FAILURE_RETRY(recv(socket.get(), bytes.data(), bytes.size(), 0));
      if (count <= 0) return;
      message.set_data(bytes.data(), count);
    } while (stream_->Write(message));
  }

  std::unique_ptr<v1::SiteService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::RelayMessage, v1::RelayMessage>> stream_;
};

}  // namespace

absl::StatusOr<Relay::Tunnel> Relay::Call(const std::string& to_site,
                                          const std::stop_token& stop) const {
  auto line = std::make_unique<RelayLine>(registry_, security_);
  v1::RelayMessage first;
  first.set_site(site_);
  first.set_call(to_site);
  RETURN_IF_ERROR(line->Open(first, stop));
  const std::string name = "netfed-" + RandomHex(32);
  ASSIGN_OR_RETURN(Descriptor listener, ListenAt(name));
  auto splice = [line = std::move(line),
                 listener = std::move(listener)](const std::stop_token& over) mutable {
    const Descriptor connection = AcceptFromThisProcess(std::exchange(listener, {}), over);
    if (connection.valid()) line->Splice(connection, over);
  };
  return Tunnel{std::jthread(std::move(splice)),
                MakeLocalChannel(name, security_, {Role::kSite, to_site})};
}

void Relay::Answer(const std::string& id, Server& server) {
  std::erase_if(answers_, [](const auto& answer) {
    return answer.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    return LogWarning("cannot take a relayed link: {}", ErrnoText());
  fcntl(ends[0], F_SETFL, O_NONBLOCK);
  server.Adopt(Descriptor(ends[0]));
  v1::RelayMessage first;
  first.set_site(site_);
  first.set_answer(id);
  answers_.push_back(std::async(std::launch::async, [this, first, end = ends[1]] {
    const Descriptor socket(end);
    RelayLine line(registry_, security_);
    if (line.Open(first, closing_.get_token()).ok()) line.Splice(socket, closing_.get_token());
  }));
}

}  // namespace netfed
