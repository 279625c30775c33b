#include "common/security/certificate.h"

#include <fmt/chrono.h>

#include <algorithm>
#include <array>
#include <ctime>

#include "common/base/text.h"
#include "common/security/openssl.h"

namespace netfed {
namespace {

constexpr std::array<std::string_view, 4> kRoleNames = {"registry", "site", "submitter", "viewer"};

}  // namespace

std::string_view RoleName(Role role) { return kRoleNames.at(static_cast<size_t>(role)); }

std::optional<Role> RoleNamed(std::string_view name) {
  const auto* found = std::ranges::find(kRoleNames, name);
  if (found == kRoleNames.end()) return std::nullopt;
  return static_cast<Role>(found - kRoleNames.begin());
}

std::string Identity::ToString() const {
  return name.empty() ? fmt::format("a {}", RoleName(role))
                      : fmt::format("{} {}", RoleName(role), Quoted(name));
}

absl::StatusOr<Certificate> Certificate::Parse(std::string_view pem) {
  const std::vector<openssl::Cert> chain = openssl::ReadCerts(pem);
  if (chain.empty()) return BadInput("it holds no certificate in PEM form");
  const X509* leaf = chain[0].get();
  std::vector<Role> roles;
  for (const std::string& unit :
       openssl::Entries(X509_get_subject_name(leaf), NID_organizationalUnitName)) {
    if (const std::optional<Role> role = RoleNamed(unit)) roles.push_back(*role);
  }
  const std::vector<std::string> names =
      openssl::Entries(X509_get_subject_name(leaf), NID_commonName);
  if (roles.size() != 1 || names.size() != 1 || CanonicalName(names[0]).empty()) {
    return BadInput(
        "a certificate's subject must have one role as its OU (registry, site, submitter or "
        "viewer) and one name as its CN");
  }
  return Certificate{.identity = {roles[0], CanonicalName(names[0])},
                     .expiry = openssl::SecondsOf(X509_get0_notAfter(leaf)),
                     .chain = std::string(pem)};
}

bool Certificate::HasExpired() const { return expiry < std::time(nullptr); }

std::string Certificate::ExpiryDate() const { return DateText(expiry); }

std::string DateText(int64_t time) { return fmt::format("{:%Y-%m-%d}", fmt::gmtime(time)); }

}  // namespace netfed
