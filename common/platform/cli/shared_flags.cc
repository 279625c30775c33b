#include "common/platform/cli/shared_flags.h"

#include "common/platform/join/membership.h"

namespace netfed {
namespace {

absl::StatusOr<std::string> GivenOrNoted(std::string_view flag, const std::string& given,
                                         const std::string& noted) {
  if (!given.empty() || !noted.empty()) return given.empty() ? noted : given;
  return BadInput("{} is required, unless --tls names a folder that `netfed join` wrote", flag);
}

}  // namespace

void ProxyFlag::AddTo(Command& command) {
  command
      .Option("--proxy", url_, "URL",
              "An HTTP proxy to dial through: http://[USER:PASSWORD@]HOST:PORT")
      .FromEnvironment();
}

absl::StatusOr<Address> ProxyFlag::Reach(std::string_view flag, std::string_view address) const {
  ASSIGN_OR_RETURN(Address parsed, ParseAddressFlag(flag, address));
  ASSIGN_OR_RETURN(parsed.proxy, Proxy::Parse(url_));
  return parsed;
}

void SecurityFlags::AddTo(Command& command) {
  command
      .Option("--tls", tls_, "DIR",
              "The folder with your certificate, from `netfed join` or `netfed certs issue`")
      .FromEnvironment();
  command
      .Switch("--insecure", insecure_, "In place of --tls: use no encryption and no authentication")
      .FromEnvironment();
}

absl::Status SecurityFlags::Supply(std::string_view flag, const std::string& folder) {
  if (insecure_ || !tls_.empty())
    return BadInput(
        "{} stands in place of --tls and --insecure, so leave those out; NETFED_TLS and "
        "NETFED_INSECURE count too",
        flag);
  tls_ = folder;
  return absl::OkStatus();
}

absl::StatusOr<std::string> SecurityFlags::Registry(const std::string& given) const {
  return GivenOrNoted("--registry", given, ReadMembership(tls_).registry());
}

absl::StatusOr<std::string> SecurityFlags::Site(const std::string& given) const {
  return GivenOrNoted("--site", given, ReadMembership(tls_).name());
}

absl::StatusOr<Security> SecurityFlags::Load(const std::string& renewal) const {
  if (insecure_ && !tls_.empty()) {
    return BadInput(
        "give either --tls or --insecure, not both; NETFED_TLS and NETFED_INSECURE count too");
  }
  if (!insecure_ && tls_.empty()) {
    return BadInput(
        "give either --tls DIR, or --insecure for connections that are neither encrypted nor "
        "authenticated");
  }
  if (insecure_) return Security();
  absl::StatusOr<Security> security = Credentials::Load(tls_, renewal);
  if (!security.ok()) return At("--tls", security.status());
  return security;
}

}  // namespace netfed
