#include "common/platform/security/certificate.h"

#include <fmt/chrono.h>

#include <algorithm>
#include <array>
#include <ctime>

#include "common/platform/base/text.h"
#include "common/platform/security/openssl.h"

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
  return Certificate{
      .identity = {roles[0], CanonicalName(names[0])},
      .issue_time = openssl::SecondsOf(X509_get0_notBefore(leaf)) + kSkewSeconds,
      .expiry = openssl::SecondsOf(X509_get0_notAfter(leaf)),
      .is_invited = openssl::Entries(X509_get_subject_name(leaf), NID_organizationName) ==
                    std::vector<std::string>{kInvited},
      .chain = std::string(pem)};
}

bool Certificate::HasExpired() const { return expiry < std::time(nullptr); }

std::string Certificate::ExpiryDate() const { return DateText(expiry); }

bool Certificate::IsYetToBegin() const { return issue_time - kSkewSeconds > std::time(nullptr); }

bool Certificate::IsDueForRenewal() const {
  return is_invited && 3 * (std::time(nullptr) - issue_time) > expiry - issue_time;
}

bool Certificate::Renews(const Certificate& earlier) const {
  if (issue_time <= earlier.issue_time || !HasKeyOf(earlier) || !identity.Covers(earlier.identity))
    return false;
  return X509_issuer_name_cmp(openssl::ReadCerts(chain)[0].get(),
                              openssl::ReadCerts(earlier.chain)[0].get()) == 0;
}

bool Certificate::HasKeyOf(const Certificate& other) const {
  const std::vector<openssl::Cert> own = openssl::ReadCerts(chain);
  const std::vector<openssl::Cert> others = openssl::ReadCerts(other.chain);
  return !own.empty() && !others.empty() &&
         EVP_PKEY_eq(X509_get0_pubkey(own[0].get()), X509_get0_pubkey(others[0].get())) == 1;
}

std::string DateText(int64_t time) { return fmt::format("{:%Y-%m-%d}", fmt::gmtime(time)); }

}  // namespace netfed
