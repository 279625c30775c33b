#include "common/platform/rpc/proxy.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/strings/escaping.h"
#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"
#include "common/platform/rpc/own_socket.h"

namespace netfed {
namespace {

// The head of the proxy's final answer, or as much as came of it.
std::string ReadAnswer(const Descriptor& connection) {
  constexpr size_t kLongestAnswers = 16 << 10;
  std::string answer;
  char byte = 0;
  // Byte by byte, as what follows the answer is not the proxy's.
  for (size_t read = 0;
       read < kLongestAnswers && TEMP_FAILURE_RETRY(recv(connection.get(), &byte, 1, 0)) == 1;
       ++read) {
    answer += byte;
    if (!answer.ends_with("\r\n\r\n") && !answer.ends_with("\n\n")) continue;
    if (!answer.starts_with("HTTP/") || answer[answer.find(' ') + 1] != '1') break;
    answer.clear();
  }
  return answer;
}

Descriptor DialProxy(const Address& proxy) {
  const auto endpoints = Resolve(proxy).value_or(nullptr);
  for (const addrinfo* at = endpoints.get(); at != nullptr; at = at->ai_next) {
    Descriptor connection(socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const auto be_patient_for = [&](timeval time) {
      setsockopt(connection.get(), SOL_SOCKET, SO_SNDTIMEO, &time, sizeof time);
    };
    be_patient_for({.tv_sec = at->ai_next == nullptr ? 5 : 2});
    if (connect(connection.get(), at->ai_addr, at->ai_addrlen) != 0) continue;
    be_patient_for({});
    const int yes = 1;
    setsockopt(connection.get(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    return connection;
  }
  return {};
}

// Ends both connections when either ends.
void PassOn(const Descriptor& from, const Descriptor& to) {
  std::vector<char> bytes(64 << 10);
  ssize_t count = 0;
  do {
    count = TEMP_FAILURE_RETRY(recv(from.get(), bytes.data(), bytes.size(), 0));
  } while (count > 0 && SendAll({bytes.data(), static_cast<size_t>(count)}, to));
  for (const Descriptor* end : {&from, &to}) shutdown(end->get(), SHUT_RDWR);
}

void CarryToProxy(const Descriptor& own, const Address& proxy) try {
  const Descriptor far = DialProxy(proxy);
  if (!far.valid()) return;
  const std::jthread outward([&] { PassOn(own, far); });
  SendAll(ReadAnswer(far), own);
  PassOn(far, own);
} catch (const std::system_error& error) {
  LogWarning("cannot dial the proxy: {}", error.what());
}

void ServeCallsToProxy(const Descriptor& listener, const Address& proxy) {
  while (true) {
    try {
      Descriptor own = AcceptFromThisProcess(listener);
      if (own.valid()) {
        std::thread(CarryToProxy, std::move(own), proxy).detach();
        continue;
      }
    } catch (const std::system_error& error) {
      LogWarning("cannot dial the proxy: {}", error.what());
    }
    Pause({}, std::chrono::milliseconds(100));
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Proxy>> Proxy::Parse(std::string_view url) {
  constexpr std::string_view kScheme = "http://";
  if (url.empty()) return nullptr;
  const absl::Status malformed =
      BadInput("--proxy: write it as http://HOST:PORT, or http://USER:PASSWORD@HOST:PORT");
  if (!url.starts_with(kScheme)) return malformed;
  url.remove_prefix(kScheme.size());
  if (url.ends_with('/')) url.remove_suffix(1);
  const size_t at = url.rfind('@');
  const absl::StatusOr<Address> address = Address::Parse(url.substr(at + 1));
  if (!address.ok() || address->IsEveryInterface()) return malformed;
  Proxy proxy{.address = *address};
  if (at != std::string_view::npos)
    proxy.authorization =
        "Basic " + absl::Base64Escape(PercentDecoded(std::string(url.substr(0, at))));
  return std::make_shared<const Proxy>(std::move(proxy));
}

absl::Status AskProxy(const Descriptor& connection, const Address& address) {
  const std::string& authorization = address.proxy->authorization;
  const std::string request =
      fmt::format("CONNECT {0} HTTP/1.1\r\nHost: {0}\r\n{1}\r\n", address.ToString(),
                  authorization.empty() ? "" : "Proxy-Authorization: " + authorization + "\r\n");
  send(connection.get(), request.data(), request.size(), MSG_NOSIGNAL);
  const std::string answer = ReadAnswer(connection);

  const size_t space = answer.find(' ');
  if (!answer.starts_with("HTTP/") || space == std::string::npos)
    return Fault("it gives no answer; check --proxy, and the address behind it");
  const std::string status = answer.substr(space + 1, answer.find_first_of("\r\n") - space - 1);
  if (status.starts_with('2')) return absl::OkStatus();
  if (status.starts_with("407"))
    return Fault("it {}; give it as --proxy http://USER:PASSWORD@HOST:PORT",
                 authorization.empty() ? "wants a password" : "refuses the password");
  return Fault("it answers {}; check the address, and that the proxy allows CONNECT to port {}",
               Quoted(status), address.port);
}

std::string SocketToProxy(const Proxy& proxy) {
  static std::mutex mutex;
  static auto& names = *new std::map<std::string, std::string>;
  const std::lock_guard lock(mutex);
  if (const auto found = names.find(proxy.address.ToString()); found != names.end())
    return found->second;
  std::string name =
      fmt::format("netfed-{}{}{}", RandomHex(32), kProxyPortMark, proxy.address.port);
  // Without the socket this attempt fails, and the next one tries again.
  if (absl::StatusOr<Descriptor> listener = ListenAt(name); listener.ok()) {
    std::thread(ServeCallsToProxy, *std::move(listener), proxy.address).detach();
    names[proxy.address.ToString()] = name;
  }
  return name;
}

std::string HintOfProxyVariable() {
  for (const char* name : {"https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY", "all_proxy",
                           "ALL_PROXY", "grpc_proxy"}) {
    const char* value = secure_getenv(name);
    if (value != nullptr && *value != 0)
      return fmt::format("; {} is set, but netfed uses a proxy only with --proxy", name);
  }
  return "";
}

}  // namespace netfed
