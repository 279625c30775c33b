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

std::vector<std::string> Entries(const X509_NAME* subject, int kind) {
  std::vector<std::string> values;
  for (int at = -1; (at = X509_NAME_get_index_by_NID(subject, kind, at)) >= 0;) {
    unsigned char* text = nullptr;
    const int length =
        ASN1_STRING_to_UTF8(&text, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)));
    if (length >= 0) values.emplace_back(text, text + length);
    OPENSSL_free(text);
  }
  return values;
}

std::string SerialOf(const X509_NAME* issuer, const ASN1_INTEGER* number) {
  return fmt::format("{:08x}:{}", X509_NAME_hash_ex(issuer, nullptr, nullptr, nullptr),
                     openssl::Written([&](BIO* bio) { i2a_ASN1_INTEGER(bio, number); }));
}

void FreeStack(STACK_OF(X509) * stack) { sk_X509_free(stack); }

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
  for (const std::string& unit : Entries(X509_get_subject_name(leaf), NID_organizationalUnitName)) {
    if (const std::optional<Role> role = RoleNamed(unit)) roles.push_back(*role);
  }
  const std::vector<std::string> names = Entries(X509_get_subject_name(leaf), NID_commonName);
  if (roles.size() != 1 || names.size() != 1 || CanonicalName(names[0]).empty()) {
    return BadInput(
        "a certificate's subject must have one role as its OU (registry, site, submitter or "
        "viewer) and one name as its CN");
  }
  std::tm expiry{};
  ASN1_TIME_to_tm(X509_get0_notAfter(leaf), &expiry);
  return Certificate{.identity = {roles[0], CanonicalName(names[0])},
                     .serial = SerialOf(X509_get_issuer_name(leaf), X509_get0_serialNumber(leaf)),
                     .expiry = timegm(&expiry)};
}

absl::Status Certificate::Check(const Revocations& revoked) const {
  const bool has_expired = expiry < std::time(nullptr);
  if (!has_expired && !revoked.contains(serial)) return absl::OkStatus();
  return absl::UnauthenticatedError(
      fmt::format("the certificate of {} {}; get a new one", identity.ToString(),
                  has_expired ? "expired on " + ExpiryDate() : "is revoked"));
}

std::string Certificate::ExpiryDate() const {
  return fmt::format("{:%Y-%m-%d}", fmt::gmtime(expiry));
}

absl::Status VerifyOwnCertificate(std::string_view certificates, std::string_view key,
                                  std::string_view authorities) {
  const std::vector<openssl::Cert> chain = openssl::ReadCerts(certificates);
  const std::vector<openssl::Key> keys = openssl::ReadKeys(key);
  if (keys.empty()) return BadInput("the key is not in PEM form, or has a password");
  if (chain.empty() || X509_check_private_key(chain[0].get(), keys[0].get()) != 1) {
    return BadInput(
        "the key does not belong to the certificate; use the two that were made together");
  }
  const openssl::Owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  for (const openssl::Cert& authority : openssl::ReadCerts(authorities))
    X509_STORE_add_cert(store.get(), authority.get());
  const openssl::Owned<STACK_OF(X509), FreeStack> between(sk_X509_new_null());
  for (const openssl::Cert& link : chain) sk_X509_push(between.get(), link.get());
  const openssl::Owned<X509_STORE_CTX, X509_STORE_CTX_free> check(X509_STORE_CTX_new());
  X509_STORE_CTX_init(check.get(), store.get(), chain[0].get(), between.get());
  if (X509_verify_cert(check.get()) == 1) return absl::OkStatus();
  return BadInput(
      "the certificate is not valid under the authority beside it: {}; check the clock, or get a "
      "new one",
      X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get())));
}

absl::StatusOr<Revocations> ParseRevocations(std::string_view pem, std::string_view signers) {
  const std::vector<openssl::Crl> lists = openssl::ReadCrls(pem);
  if (lists.empty()) return BadInput("it holds no revocation list in PEM form");
  const std::vector<openssl::Cert> authorities = openssl::ReadCerts(signers);
  Revocations revoked;
  for (const openssl::Crl& list : lists) {
    const auto has_signed = [&](const openssl::Cert& signer) {
      return X509_check_ca(signer.get()) != 0 &&
             X509_CRL_verify(list.get(), X509_get0_pubkey(signer.get())) == 1;
    };
    if (std::ranges::none_of(authorities, has_signed))
      return BadInput("the revocation list is another authority's");
    const STACK_OF(X509_REVOKED)* entries = X509_CRL_get_REVOKED(list.get());
    for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i) {
      revoked.insert(SerialOf(X509_CRL_get_issuer(list.get()),
                              X509_REVOKED_get0_serialNumber(sk_X509_REVOKED_value(entries, i))));
    }
  }
  return revoked;
}

}  // namespace netfed
