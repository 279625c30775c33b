#include "common/platform/security/authority.h"

#include <array>
#include <ctime>
#include <span>

#include "common/platform/base/text.h"
#include "common/platform/security/openssl.h"
#include "common/platform/security/trust.h"

namespace netfed {
namespace {

using openssl::Owned;
using Name = Owned<X509_NAME, X509_NAME_free>;

constexpr int64_t kAuthoritySeconds = kSecondsOfDay * 365 * 20;

absl::StatusOr<Name> NameOf(std::string_view unit, const std::string& common_name) {
  Name name(X509_NAME_new());
  for (const auto& [field, text] :
       {std::pair("OU", unit), std::pair("CN", std::string_view(common_name))}) {
    if (X509_NAME_add_entry_by_txt(name.get(), field, MBSTRING_UTF8,
                                   reinterpret_cast<const unsigned char*>(text.data()),
                                   static_cast<int>(text.size()), -1, 0) != 1) {
      return BadInput("a name in a certificate must have 1 to 64 characters, unlike {}",
                      Quoted(text));
    }
  }
  return name;
}

openssl::Cert Draft(const X509_NAME* subject, EVP_PKEY* key, int64_t seconds) {
  openssl::Cert certificate(X509_new());
  X509_set_version(certificate.get(), X509_VERSION_3);
  const Owned<BIGNUM, BN_free> serial(BN_new());
  BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY);
  BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(certificate.get()));
  X509_time_adj_ex(X509_getm_notBefore(certificate.get()), 0, -kSkewSeconds, nullptr);
  X509_time_adj_ex(X509_getm_notAfter(certificate.get()), 0, seconds, nullptr);
  X509_set_subject_name(certificate.get(), subject);
  X509_set_pubkey(certificate.get(), key);
  return certificate;
}

absl::StatusOr<std::string> Seal(X509* certificate,
                                 std::vector<std::pair<int, std::string>> extensions, X509* issuer,
                                 EVP_PKEY* issuer_key) {
  X509_set_issuer_name(certificate, X509_get_subject_name(issuer));
  X509V3_CTX context;
  X509V3_set_ctx(&context, issuer, certificate, nullptr, nullptr, 0);
  extensions.emplace_back(NID_subject_key_identifier, "hash");
  extensions.emplace_back(NID_authority_key_identifier, "keyid:always");
  for (const auto& [kind, value] : extensions) {
    const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()));
    if (extension == nullptr || X509_add_ext(certificate, extension.get(), -1) != 1)
      return BadInput("a certificate cannot hold {}", Quoted(value));
  }
  if (X509_sign(certificate, issuer_key, EVP_sha256()) <= 0)
    return Fault("the authority's key cannot sign");
  return openssl::Written([&](BIO* bio) { PEM_write_bio_X509(bio, certificate); });
}

absl::StatusOr<std::string> AlternativeNames(std::span<const std::string> hosts) {
  std::string names = "DNS:netfed";
  for (const std::string& host : hosts) {
    if (host.empty() || host.find_first_of(", \t\r\n") != std::string::npos)
      return BadInput("--host: {} is not a host", Quoted(host));
    const Owned<ASN1_OCTET_STRING, ASN1_OCTET_STRING_free> number(a2i_IPADDRESS(host.c_str()));
    names += (number != nullptr ? ",IP:" : ",DNS:") + host;
  }
  return names;
}

absl::StatusOr<std::pair<openssl::Cert, openssl::Key>> Open(const Authority& authority) {
  std::vector<openssl::Cert> certificates = openssl::ReadCerts(authority.certificate);
  std::vector<openssl::Key> keys = openssl::ReadKeys(authority.key);
  if (certificates.empty() || keys.empty() ||
      X509_check_private_key(certificates[0].get(), keys[0].get()) != 1) {
    return BadInput("the authority's certificate and key are damaged, or do not belong together");
  }
  return std::pair(std::move(certificates[0]), std::move(keys[0]));
}

absl::StatusOr<std::string> Certify(const Authority& authority, EVP_PKEY* key,
                                    const Identity& identity, const CertificateTerms& terms) {
  ASSIGN_OR_RETURN(const auto signer, Open(authority));
  ASSIGN_OR_RETURN(const Name subject, NameOf(RoleName(identity.role), identity.name));
  if (terms.is_invited) {
    X509_NAME_add_entry_by_txt(subject.get(), "O", MBSTRING_UTF8,
                               reinterpret_cast<const unsigned char*>(kInvited), -1, 0, 0);
  }
  ASSIGN_OR_RETURN(const std::string names, AlternativeNames(terms.hosts));
  const bool serves = identity.role == Role::kRegistry || identity.role == Role::kSite;
  return Seal(Draft(subject.get(), key, terms.seconds).get(),
              {{NID_basic_constraints, "critical,CA:FALSE"},
               {NID_key_usage, "critical,digitalSignature"},
               {NID_ext_key_usage, serves ? "serverAuth,clientAuth" : "clientAuth"},
               {NID_subject_alt_name, names}},
              signer.first.get(), signer.second.get());
}

}  // namespace

std::string Digest(std::string_view bytes) {
  std::array<unsigned char, 32> digest{};
  EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  return {digest.begin(), digest.end()};
}

std::string Fingerprint(std::string_view pem) {
  const std::vector<openssl::Cert> certificates = openssl::ReadCerts(pem);
  if (certificates.empty()) return "";
  return Digest(openssl::Written([&](BIO* bio) { i2d_X509_bio(bio, certificates[0].get()); }));
}

std::string NewKey() {
  const openssl::Key key(EVP_EC_gen("P-256"));
  return openssl::Written([&](BIO* bio) {
    PEM_write_bio_PrivateKey(bio, key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  });
}

absl::StatusOr<std::string> NewRequest(const std::string& key, const Identity& identity) {
  const std::vector<openssl::Key> keys = openssl::ReadKeys(key);
  ASSIGN_OR_RETURN(const Name subject, NameOf(RoleName(identity.role), identity.name));
  const openssl::Request request(X509_REQ_new());
  X509_REQ_set_subject_name(request.get(), subject.get());
  if (keys.empty() || X509_REQ_set_pubkey(request.get(), keys[0].get()) != 1 ||
      X509_REQ_sign(request.get(), keys[0].get(), EVP_sha256()) <= 0) {
    return BadInput("the key is not in PEM form, or cannot sign");
  }
  return openssl::Written([&](BIO* bio) { PEM_write_bio_X509_REQ(bio, request.get()); });
}

std::string OtherNameIn(const std::string& request, const Identity& identity) {
  const auto requests = openssl::ReadAll<openssl::Request>(request, PEM_read_bio_X509_REQ);
  if (requests.empty()) return "";
  const X509_NAME* subject = X509_REQ_get_subject_name(requests[0].get());
  Identity named = identity;
  bool has_role = false;
  for (const std::string& name : openssl::Entries(subject, NID_commonName))
    named.name = CanonicalName(name);
  for (const std::string& unit : openssl::Entries(subject, NID_organizationalUnitName)) {
    named.role = RoleNamed(unit).value_or(named.role);
    has_role = has_role || RoleNamed(unit);
  }
  if (named.role == identity.role && named.name == identity.name) return "";
  return has_role ? named.ToString() : Quoted(named.name);
}

bool Authority::HasSigned(const std::string& pem) const {
  const auto signer = Open(*this);
  if (!signer.ok()) return false;
  const std::vector<openssl::Crl> lists = openssl::ReadCrls(pem);
  if (!lists.empty()) return X509_CRL_verify(lists[0].get(), signer->second.get()) == 1;
  const std::vector<openssl::Cert> certificates = openssl::ReadCerts(pem);
  return !certificates.empty() && X509_verify(certificates[0].get(), signer->second.get()) == 1;
}

absl::StatusOr<Authority> Authority::Create() {
  Authority authority{.key = NewKey()};
  const std::vector<openssl::Key> keys = openssl::ReadKeys(authority.key);
  if (keys.empty()) return Fault("OpenSSL cannot make a key");
  ASSIGN_OR_RETURN(const Name name, NameOf("authority", "netfed " + RandomHex(8)));
  const openssl::Cert root = Draft(name.get(), keys[0].get(), kAuthoritySeconds);
  ASSIGN_OR_RETURN(authority.certificate,
                   Seal(root.get(),
                        {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                         {NID_key_usage, "critical,keyCertSign,cRLSign"}},
                        root.get(), keys[0].get()));
  return authority;
}

absl::StatusOr<std::string> Authority::Sign(const std::string& request, const Identity& identity,
                                            const CertificateTerms& terms) const {
  const auto requests = openssl::ReadAll<openssl::Request>(request, PEM_read_bio_X509_REQ);
  EVP_PKEY* subject_key = requests.empty() ? nullptr : X509_REQ_get0_pubkey(requests[0].get());
  if (subject_key == nullptr || X509_REQ_verify(requests[0].get(), subject_key) != 1) {
    return BadInput(
        "the request is damaged, or not in PEM form; make one with `netfed certs request`");
  }
  if (EVP_PKEY_get_security_bits(subject_key) < LeastSecurityBits()) {
    return BadInput(
        "the key is too weak ({} of {} bits); `netfed certs request` in a new folder makes a "
        "strong one",
        EVP_PKEY_get0_type_name(subject_key), EVP_PKEY_get_bits(subject_key));
  }
  return Certify(*this, subject_key, identity, terms);
}

absl::StatusOr<std::string> Authority::SignAgain(const Certificate& held,
                                                 const CertificateTerms& terms) const {
  return Certify(*this, X509_get0_pubkey(openssl::ReadCerts(held.chain).at(0).get()), held.identity,
                 terms);
}

absl::StatusOr<std::string> Authority::Revoke(const std::string& certificates,
                                              const std::string& earlier_list) const {
  ASSIGN_OR_RETURN(const auto signer, Open(*this));
  const openssl::Crl list(X509_CRL_new());
  const Owned<ASN1_TIME, ASN1_TIME_free> now(ASN1_TIME_set(nullptr, std::time(nullptr)));
  X509_CRL_set_version(list.get(), X509_CRL_VERSION_2);
  X509_CRL_set_issuer_name(list.get(), X509_get_subject_name(signer.first.get()));
  X509_CRL_set1_lastUpdate(list.get(), now.get());
  X509_CRL_set1_nextUpdate(list.get(), X509_get0_notAfter(signer.first.get()));
  for (const openssl::Crl& earlier : openssl::ReadCrls(earlier_list)) {
    const STACK_OF(X509_REVOKED)* entries = X509_CRL_get_REVOKED(earlier.get());
    for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i)
      X509_CRL_add0_revoked(list.get(), X509_REVOKED_dup(sk_X509_REVOKED_value(entries, i)));
  }
  for (const openssl::Cert& revoked : openssl::ReadCerts(certificates)) {
    X509_REVOKED* entry = X509_REVOKED_new();
    X509_REVOKED_set_serialNumber(entry, X509_get_serialNumber(revoked.get()));
    X509_REVOKED_set_revocationDate(entry, now.get());
    X509_CRL_add0_revoked(list.get(), entry);
  }
  if (X509_CRL_sign(list.get(), signer.second.get(), EVP_sha256()) <= 0)
    return Fault("the authority's key cannot sign");
  return openssl::Written([&](BIO* bio) { PEM_write_bio_X509_CRL(bio, list.get()); });
}

}  // namespace netfed
