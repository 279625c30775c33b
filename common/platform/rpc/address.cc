#include "common/platform/rpc/address.h"

#include <netdb.h>
#include <sys/socket.h>
#include <uriparser/Uri.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cstdlib>
#include <memory>

#include "common/platform/base/clock.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

bool IsHost(std::string_view host) {
  const bool bracketed = host.size() > 2 && host.front() == '[' && host.back() == ']';
  if (bracketed) host = host.substr(1, host.size() - 2);
  return host.size() <= 255 && std::ranges::all_of(host, [&](unsigned char c) {
           return std::isalnum(c) != 0 || c == '.' || c == '-' || c == '_' ||
                  (bracketed && c == ':');
         });
}

}  // namespace

absl::StatusOr<Address> Address::Parse(std::string_view text) {
  const size_t colon = text.rfind(':');
  if (colon != std::string_view::npos && IsHost(text.substr(0, colon))) {
    Address address{.host = colon == 0 ? "0.0.0.0" : std::string(text.substr(0, colon))};
    const char* end = text.data() + text.size();
    const auto parsed = std::from_chars(text.data() + colon + 1, end, address.port);
    if (parsed.ec == std::errc() && parsed.ptr == end && address.port >= 0 &&
        address.port < 65536) {
      return address;
    }
  }
  return BadInput("{} is not an address; write HOST:PORT, as in 127.0.0.1:7400", Quoted(text));
}

absl::StatusOr<Address> ParseAddressFlag(std::string_view flag, std::string_view text) {
  auto address = Address::Parse(text);
  if (!address.ok()) return At(std::string(flag), address.status());
  return address;
}

// gRPC's own resolver asks the name servers even for a name in /etc/hosts, and knows nothing of
// nsswitch.conf. This variable is the only way to choose the other.
void UseSystemResolver() { setenv("GRPC_DNS_RESOLVER", "native", /*replace=*/0); }

absl::StatusOr<std::shared_ptr<const addrinfo>> Resolve(const Address& address) {
  const addrinfo wanted = {.ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  const int error = getaddrinfo(address.BareHost().c_str(), std::to_string(address.port).c_str(),
                                &wanted, &first);
  if (error != 0) return BadInput("{}", gai_strerror(error));
  return std::shared_ptr<addrinfo>(first, freeaddrinfo);
}

absl::Status ProbeListening(const Address& address) {
  const std::jthread notice = LogIfSlow("the name server to look up " + address.host);
  const auto endpoints = Resolve(address);
  if (!endpoints.ok()) return At("cannot listen on " + address.ToString(), endpoints.status());
  bool any_works = false;
  std::string reason;
  for (const addrinfo* at = endpoints->get(); at != nullptr; at = at->ai_next) {
    const Descriptor probe(socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const int yes = 1;
    if (probe.valid() && setsockopt(probe.get(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        bind(probe.get(), at->ai_addr, at->ai_addrlen) == 0) {
      any_works = true;
    } else if (errno == EADDRINUSE) {
      return BadInput(
          "cannot listen on {}: the port is in use; stop what holds it, or give another",
          address.ToString());
    } else {
      reason = ErrnoText();
    }
  }
  if (any_works) return absl::OkStatus();
  return BadInput("cannot listen on {}: {}; check the address", address.ToString(), reason);
}

std::string PercentDecoded(std::string text) {
  text.resize(uriUnescapeInPlaceA(text.data()) - text.data());
  return text;
}

}  // namespace netfed
