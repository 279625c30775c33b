#include "common/rpc/proxy.h"

#include <sys/socket.h>

#include <charconv>
#include <cstdlib>

#include "absl/strings/escaping.h"
#include "common/base/status.h"
#include "common/base/text.h"

namespace netfed {
namespace {

std::string PercentDecoded(std::string_view text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = text[i];
    const char* digits = text.data() + i + 1;
    unsigned char coded = 0;
    if (byte == '%' && i + 2 < text.size() &&
        std::from_chars(digits, digits + 2, coded, 16).ptr == digits + 2) {
      byte = coded;
      i += 2;
    }
    bytes += static_cast<char>(byte);
  }
  return bytes;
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
    proxy.authorization = "Basic " + absl::Base64Escape(PercentDecoded(url.substr(0, at)));
  return std::make_shared<const Proxy>(std::move(proxy));
}

absl::Status AskProxy(const Descriptor& connection, const Address& address) {
  constexpr size_t kLongestAnswer = 16 << 10;
  const std::string& authorization = address.proxy->authorization;
  const std::string request =
      fmt::format("CONNECT {0} HTTP/1.1\r\nHost: {0}\r\n{1}\r\n", address.ToString(),
                  authorization.empty() ? "" : "Proxy-Authorization: " + authorization + "\r\n");
  send(connection.get(), request.data(), request.size(), MSG_NOSIGNAL);
  // Byte by byte, as what follows the answer is not the proxy's.
  std::string answer;
  for (char byte = 0; !answer.ends_with("\r\n\r\n") && answer.size() < kLongestAnswer &&
                      recv(connection.get(), &byte, 1, 0) == 1;)
    answer += byte;

  const size_t space = answer.find(' ');
  if (!answer.starts_with("HTTP/") || space == std::string::npos)
    return Fault("it gives no answer; check --proxy, and the address behind it");
  const std::string status = answer.substr(space + 1, answer.find('\r') - space - 1);
  if (status.starts_with('2')) return absl::OkStatus();
  if (status.starts_with("407"))
    return Fault("it {}; give it as --proxy http://USER:PASSWORD@HOST:PORT",
                 authorization.empty() ? "wants a password" : "refuses the password");
  return Fault("it answers {}; check the address, and that the proxy allows CONNECT to port {}",
               Quoted(status), address.port);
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
