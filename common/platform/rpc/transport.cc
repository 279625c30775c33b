#include "common/platform/rpc/transport.h"

#include <absl/strings/str_replace.h>
#include <absl/synchronization/mutex.h>
#include <fcntl.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/server_builder.h>

#include <array>
#include <chrono>
#include <functional>
#include <mutex>

#include "common/platform/base/text.h"
#include "common/platform/rpc/proxy.h"
#include "common/platform/rpc/silence.h"
#include "common/platform/rpc/tls.h"

namespace netfed {
namespace {

struct Setting {
  const char* name;
  int value;
};

// The pings keep a healthy connection from falling silent; see silence.h. Their own timeout is a
// last resort, and allows for the megabytes that may be ahead of a ping on a slow link.
constexpr std::array<Setting, 4> kKeepalive = {{{GRPC_ARG_KEEPALIVE_TIME_MS, 5000},
                                                {GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 900000},
                                                {GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1},
                                                {GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0}}};

constexpr std::array<Setting, 7> kChannelSettings = {{
    // Else an http_proxy variable reroutes even loopback.
    {GRPC_ARG_ENABLE_HTTP_PROXY, 0},
    // A new channel then makes a new attempt, whatever became of earlier ones.
    {GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1},
    {GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100},
    {GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500},
    // Retries would keep a copy of what a stream has sent.
    {GRPC_ARG_ENABLE_RETRIES, 0},
    // A daemon that has moved is found again soon.
    {GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000},
    // The names of a wide job's features alone can pass gRPC's usual 4 MiB.
    {GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, 1 << 30},
}};

constexpr std::array<Setting, 2> kServerSettings = {{
    // Else two servers share a port silently.
    {GRPC_ARG_ALLOW_REUSEPORT, 0},
    // Else the server hangs up on the clients' keepalive pings.
    {GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 2000},
}};

// gRPC would else widen each stream's window to many megabytes, and send pings to measure for that.
constexpr std::array<Setting, 3> kSmallBuffers = {{{GRPC_ARG_HTTP2_BDP_PROBE, 0},
                                                   {GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 1 << 20},
                                                   {GRPC_ARG_TCP_MAX_READ_CHUNK_SIZE, 256 << 10}}};

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    // What gRPC would log, netfed reports in its own words.
    if (secure_getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
    // Debian builds Abseil with this debugging aid on, which puts a global lock in every mutex.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    // Never undone: gRPC would else shut down and start again between two channels.
    grpc_init();
  });
}

// Credentials start gRPC, so they are made only once it is set up.
using MakeCredentials = std::function<std::shared_ptr<grpc::ChannelCredentials>()>;

std::shared_ptr<grpc::Channel> ChannelTo(
    const std::string& target, const MakeCredentials& credentials,
    grpc::ChannelArguments arguments = {},
    std::chrono::milliseconds patience = std::chrono::seconds(5)) {
  SetUpGrpc();
  // Despite its name, the time allowed for one attempt to connect.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, static_cast<int>(patience.count()));
  for (const auto& [name, value] : kKeepalive) arguments.SetInt(name, value);
  for (const auto& [name, value] : kChannelSettings) arguments.SetInt(name, value);
  return grpc::CreateCustomChannel(target, credentials(), arguments);
}

std::shared_ptr<grpc::Channel> ChannelTo(const Address& address,
                                         const MakeCredentials& credentials) {
  if (!address.proxy) return ChannelTo("dns:///" + address.ToString(), credentials);
  // gRPC's own option for a proxy would heed no_proxy. These are what it comes down to.
  grpc::ChannelArguments arguments;
  arguments.SetString("grpc.http_connect_server", address.ToString());
  if (!address.proxy->authorization.empty())
    arguments.SetString("grpc.http_connect_headers",
                        "Proxy-Authorization:" + address.proxy->authorization);
  return ChannelTo("unix-abstract:" + SocketToProxy(*address.proxy), credentials, arguments);
}

std::unique_ptr<grpc::ServerBuilder> BuilderFor(const std::vector<grpc::Service*>& services) {
  SetUpGrpc();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  auto builder = std::make_unique<grpc::ServerBuilder>();
  for (const auto& [name, value] : kKeepalive) builder->AddChannelArgument(name, value);
  for (const auto& [name, value] : kServerSettings) builder->AddChannelArgument(name, value);
  for (grpc::Service* service : services) builder->RegisterService(service);
  return builder;
}

}  // namespace

std::shared_ptr<grpc::Channel> MakeChannel(const Address& address, const Security& security,
                                           const Identity& expected) {
  return ChannelTo(address, [&] { return ChannelCredentials(security, expected); });
}

std::shared_ptr<grpc::Channel> MakeGuestChannel(const Address& address,
                                                const std::string& authority) {
  return ChannelTo(address, [&] { return GuestCredentials(authority); });
}

std::shared_ptr<grpc::Channel> MakeLocalChannel(const std::string& socket_name,
                                                const Security& security,
                                                const Identity& expected) {
  grpc::ChannelArguments arguments;
  for (const auto& [name, value] : kSmallBuffers) arguments.SetInt(name, value);
  return ChannelTo(
      "unix-abstract:" + socket_name, [&] { return ChannelCredentials(security, expected); },
      arguments, kPatienceOfLocalChannel);
}

std::shared_ptr<grpc::Channel> MakeSocketChannel(const Descriptor& socket) {
  SetUpGrpc();
  grpc::ChannelArguments arguments;
  for (const auto& [name, value] : kChannelSettings) arguments.SetInt(name, value);
  arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, "localhost");
  return grpc::CreateCustomChannel("unix:" + PathOfDescriptor(socket.get()),
                                   grpc::InsecureChannelCredentials(), arguments);
}

absl::StatusOr<OwnerSocket> OwnerSocket::In(const std::string& state_folder) {
  Descriptor folder(open(state_folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder.valid())
    return BadInput("cannot open the state folder {}: {}", state_folder, ErrnoText());
  return OwnerSocket(std::move(folder));
}

std::shared_ptr<grpc::Channel> OwnerSocket::MakeChannel() const {
  return ChannelTo(Target(), grpc::InsecureChannelCredentials);
}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const OwnerSocket& socket,
                                                      const std::vector<grpc::Service*>& services) {
  std::unique_ptr<Server> server(new Server);
  server->server_ = BuilderFor(services)
                        ->AddListeningPort(socket.Target(), grpc::InsecureServerCredentials())
                        .BuildAndStart();
  if (server->server_ == nullptr) return Fault("cannot make owner.sock in the state folder");
  return server;
}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const std::optional<Address>& address,
                                                      const Security& security,
                                                      const std::vector<grpc::Service*>& services,
                                                      Options options) {
  const auto builder = BuilderFor(services);
  if (options.has_small_buffers) {
    for (const auto& [name, value] : kSmallBuffers) builder->AddChannelArgument(name, value);
  }
  std::unique_ptr<Server> server(new Server);
  if (address) {
    RETURN_IF_ERROR(ProbeListening(*address));
    server->address_ = *address;
    builder->AddListeningPort(address->ToString(),
                              ServerCredentials(security, options.admits_guests),
                              &server->address_.port);
  }
  server->acceptor_ = builder->experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      ServerCredentials(security));
  server->server_ = builder->BuildAndStart();
  if (server->server_ != nullptr) return server;
  return BadInput("cannot listen on {}; is the port in use?", server->address_.ToString());
}

void Server::Adopt(Descriptor connection) {
  grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters;
  parameters.fd = connection.Release();
  acceptor_->HandleNewConnection(&parameters);
}

Server::Server() = default;

Server::~Server() {
  if (server_ != nullptr) server_->Shutdown(std::chrono::system_clock::now());
}

std::string CallerHost(const grpc::ServerContext& context) {
  const std::string caller = EndpointOf(context.peer());
  return caller.substr(0, caller.rfind(':'));
}

grpc::Status ToGrpc(const absl::Status& status) {
  // The message travels in a header, escaped, and all headers together may take 8 KiB.
  constexpr size_t kMostBytes = 2000;
  return {static_cast<grpc::StatusCode>(status.code()),
          Printable(PublicMessage(status).substr(0, kMostBytes))};
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace netfed
