#include "common/platform/http/http_server.h"

#include <httplib.h>

#include <future>

namespace netfed {
namespace {

class Listener final : public HttpServer {
 public:
  Listener(Address address, Pages pages) : address_(std::move(address)), pages_(std::move(pages)) {
    // The default would let two servers share a port.
    server_.set_socket_options([](int socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
    });
    server_.set_keep_alive_max_count(1)
        .set_keep_alive_timeout(2)
        .set_read_timeout(2)
        .set_payload_max_length(0);
    server_.set_default_headers({{"Cache-Control", "no-store"},
                                 {"X-Content-Type-Options", "nosniff"},
                                 {"Content-Security-Policy", "default-src 'self'; img-src data:"}});
    server_.set_pre_routing_handler(
        [this](const httplib::Request& request, httplib::Response& response) {
          const Page page = Answer(request);
          response.status = page.status;
          response.set_content(page.body, page.type);
          return httplib::Server::HandlerResponse::Handled;
        });
  }

  ~Listener() override {
    // A stop has no effect until the thread has begun to listen.
    while (serving_.valid() &&
           serving_.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) {
      if (server_.is_running() && !std::exchange(stopped_, true)) server_.stop();
    }
  }

  bool Listen() {
    const std::string host = address_.BareHost();
    if (address_.port == 0) {
      address_.port = server_.bind_to_any_port(host);
    } else if (!server_.bind_to_port(host, address_.port)) {
      return false;
    }
    if (address_.port > 0)
      serving_ = std::async(std::launch::async, [this] { server_.listen_after_bind(); });
    return serving_.valid();
  }

  const Address& address() const override { return address_; }

 private:
  Page Answer(const httplib::Request& request) const {
    if (request.method != "GET" && request.method != "HEAD")
      return {.body = "it is read-only\n", .status = 405};
    const auto page = pages_.find(request.path);
    if (page == pages_.end())
      return {.body = "no such page; try /metrics or /healthz\n", .status = 404};
    return page->second(request.get_param_value("id"));
  }

  Address address_;
  Pages pages_;
  httplib::Server server_;
  std::future<void> serving_;
  bool stopped_ = false;
};

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const Address& address, Pages pages) {
  RETURN_IF_ERROR(At("--http", ProbeListening(address)));
  auto listener = std::make_unique<Listener>(address, std::move(pages));
  if (!listener->Listen())
    return BadInput("--http: cannot listen on {}; is the port in use?", address.ToString());
  return listener;
}

}  // namespace netfed
