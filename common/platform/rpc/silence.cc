#include "common/platform/rpc/silence.h"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <array>
#include <filesystem>

#include "absl/strings/numbers.h"
#include "common/platform/rpc/address.h"
#include "common/platform/rpc/proxy.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

// Empty for anything but a connected internet socket.
std::string FarEndOf(int socket) {
  sockaddr_storage storage{};
  auto* address = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  if (getpeername(socket, address, &size) != 0 || address->sa_family == AF_UNIX ||
      getnameinfo(address, size, host.data(), host.size(), port.data(), port.size(),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0) {
    return "";
  }
  std::string_view name = host.data();
  if (name.starts_with("::ffff:") && name.find('.') != std::string_view::npos)
    name.remove_prefix(7);
  return name.find(':') == std::string_view::npos ? fmt::format("{}:{}", name, port.data())
                                                  : fmt::format("[{}]:{}", name, port.data());
}

bool LeadsTo(int socket, std::string_view endpoint) {
  const std::string far_end = FarEndOf(socket);
  return endpoint.starts_with(':') ? far_end.ends_with(endpoint) : far_end == endpoint;
}

bool IsLongAgo(uint32_t milliseconds) {
  return std::chrono::milliseconds(milliseconds) >= kLongestSilence;
}

Outflow OutflowOf(const tcp_info& facts) {
  if (IsLongAgo(facts.tcpi_last_ack_recv))
    return facts.tcpi_unacked > 0 ? Outflow::kUnanswered : Outflow::kIdle;
  return IsLongAgo(facts.tcpi_last_data_sent) ? Outflow::kIdle : Outflow::kMoving;
}

}  // namespace

void CutSilentConnections(std::string_view endpoint, const std::function<bool(Outflow)>& spare) {
  namespace fs = std::filesystem;
  if (endpoint.empty()) return;
  // gRPC does not hand out its sockets, and no library lists a process's own, so they are found
  // among its descriptors.
  std::error_code error;
  for (fs::directory_iterator entry("/proc/self/fd", error); !error && entry != fs::end(entry);
       entry.increment(error)) {
    int number = 0;
    if (!absl::SimpleAtoi(entry->path().filename().string(), &number) || !LeadsTo(number, endpoint))
      continue;
    // gRPC may close the number at any moment, and then it may come to mean another file.
    const Descriptor socket(fcntl(number, F_DUPFD_CLOEXEC, 0));
    tcp_info facts{};
    socklen_t size = sizeof facts;
    if (LeadsTo(socket.get(), endpoint) &&
        getsockopt(socket.get(), IPPROTO_TCP, TCP_INFO, &facts, &size) == 0 &&
        IsLongAgo(facts.tcpi_last_data_recv) && !(spare && spare(OutflowOf(facts)))) {
      shutdown(socket.get(), SHUT_RDWR);
    }
  }
}

std::string EndpointOf(const std::string& peer) {
  if (const size_t mark = peer.find(kProxyPortMark); mark != std::string::npos)
    return fmt::format(":{}", peer.substr(mark + kProxyPortMark.size()));
  return PercentDecoded(peer.substr(peer.find(':') + 1));
}

}  // namespace netfed
