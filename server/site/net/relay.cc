#include "server/site/net/relay.h"

#include <fcntl.h>
#include <sys/socket.h>

#include <array>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/own_socket.h"
#include "server/site/net/relay_line.h"

namespace netfed {

Relay::Relay(std::string site, Address registry, Security security)
    : site_(std::move(site)),
      registry_(std::move(registry)),
      security_(std::move(security)),
      in_use_(nullptr, [this](void*) { is_unused_.count_down(); }) {}

Relay::~Relay() {
  closing_.request_stop();
  in_use_.reset();
  is_unused_.wait();
}

std::shared_ptr<RelayLine> Relay::NewLine(Descriptor socket) const {
  const std::lock_guard lock(mutex_);
  if (!watcher_) watcher_.emplace();
  std::shared_ptr<RelayTrunk> trunk = trunk_.lock();
  if (trunk == nullptr || trunk->is_suspect) {
    trunk_ = trunk = std::make_shared<RelayTrunk>();
    trunk->owner = in_use_;
    trunk->stub = v1::SiteService::NewStub(MakeChannel(registry_, security_, {Role::kRegistry}));
  }
  return std::make_shared<RelayLine>(std::move(trunk), *watcher_, std::move(socket));
}

absl::StatusOr<Relay::Tunnel> Relay::Call(const std::string& to_site,
                                          const std::stop_token& stop) const {
  const std::string name = "netfed-" + RandomHex(32);
  ASSIGN_OR_RETURN(const Descriptor listener, ListenAt(name));
  Tunnel tunnel{.channel = MakeLocalChannel(name, security_, {Role::kSite, to_site})};
  tunnel.channel->GetState(/*try_to_connect=*/true);
  std::stop_source giving_up;
  const std::stop_callback on_stop(stop, [&] { giving_up.request_stop(); });
  const std::jthread patience = After(kPatienceOfLocalChannel, [&] { giving_up.request_stop(); });
  Descriptor socket = AcceptFromThisProcess(listener, giving_up.get_token());
  if (!socket.valid()) return Fault("cannot make a socket");

  const std::shared_ptr<RelayLine> line = NewLine(std::move(socket));
  tunnel.line = {nullptr, [line](void*) { line->End(); }};
  v1::RelayMessage first;
  first.set_site(site_);
  first.set_call(to_site);
  std::future<absl::Status> answer = line->Begin(std::move(first), closing_.get_token());
  const std::stop_callback end(giving_up.get_token(), [&] { line->End(); });
  RETURN_IF_ERROR(answer.get());
  return tunnel;
}

void Relay::Answer(const std::string& id, Server& server) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    return LogWarning("cannot take a relayed link: {}", ErrnoText());
  fcntl(ends[0], F_SETFL, O_NONBLOCK);
  server.Adopt(Descriptor(ends[0]));
  v1::RelayMessage first;
  first.set_site(site_);
  first.set_answer(id);
  NewLine(Descriptor(ends[1]))->Begin(std::move(first), closing_.get_token());
}

}  // namespace netfed
