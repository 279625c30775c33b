#include "common/platform/security/trust.h"

#include <openssl/ssl.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <array>

#include "common/platform/base/text.h"
#include "common/platform/security/openssl.h"

namespace netfed {
namespace {

constexpr char kIsRevoked[] = "is revoked; get a new one";

using SharedCert = std::shared_ptr<X509>;
using SharedCrl = std::shared_ptr<X509_CRL>;

void FreeCertStack(STACK_OF(X509) * stack) { sk_X509_free(stack); }
void FreeCrlStack(STACK_OF(X509_CRL) * stack) { sk_X509_CRL_free(stack); }

int SecurityLevel() {
  static const int level = SSL_CTX_get_security_level(
      openssl::Owned<SSL_CTX, SSL_CTX_free>(SSL_CTX_new(TLS_method())).get());
  return level;
}

std::vector<SharedCert> SharedCerts(std::string_view pem) {
  std::vector<openssl::Cert> certificates = openssl::ReadCerts(pem);
  return {std::make_move_iterator(certificates.begin()),
          std::make_move_iterator(certificates.end())};
}

std::vector<openssl::Crl> ReadLists(std::string_view bytes) {
  std::vector<openssl::Crl> lists = openssl::ReadCrls(bytes);
  const auto* der = reinterpret_cast<const unsigned char*>(bytes.data());
  if (openssl::Crl list{lists.empty() ? d2i_X509_CRL(nullptr, &der, std::ssize(bytes)) : nullptr})
    lists.push_back(std::move(list));
  return lists;
}

bool Supersedes(X509_CRL* newer, X509_CRL* older) {
  const STACK_OF(X509_REVOKED)* entries = X509_CRL_get_REVOKED(older);
  for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i) {
    const ASN1_INTEGER* serial = X509_REVOKED_get0_serialNumber(sk_X509_REVOKED_value(entries, i));
    if (X509_CRL_get0_by_serial(newer, nullptr, serial) != 1) return false;
  }
  return true;
}

bool HasSigned(const X509* authority, X509_CRL* list) {
  return X509_NAME_cmp(X509_get_subject_name(authority), X509_CRL_get_issuer(list)) == 0 &&
         X509_CRL_verify(list, X509_get0_pubkey(authority)) == 1;
}

// An authority need not have a list, and one that is past its date still revokes. Only a list that
// the authority did not sign has no effect.
int OverlookAllButRevocation(int is_fine, X509_STORE_CTX* path) {
  const int error = X509_STORE_CTX_get_error(path);
  return is_fine != 0 ||
                 (error != X509_V_ERR_CERT_REVOKED && error != X509_V_ERR_CRL_SIGNATURE_FAILURE)
             ? 1
             : 0;
}

std::string KeyText(const X509* certificate) {
  const EVP_PKEY* key = X509_get0_pubkey(certificate);
  return fmt::format("{} of {} bits", EVP_PKEY_get0_type_name(key), EVP_PKEY_get_bits(key));
}

// Completes "the certificate of x ...".
std::string Cause(X509_STORE_CTX* path, Purpose purpose, const std::vector<std::string>& roots) {
  const X509* culprit = X509_STORE_CTX_get_current_cert(path);
  const int error = X509_STORE_CTX_get_error(path);
  if (culprit == nullptr)
    return fmt::format("is not valid: {}", X509_verify_cert_error_string(error));
  const std::string level =
      X509_STORE_CTX_get_error_depth(path) == 0
          ? ""
          : fmt::format("is from the authority {}, whose own certificate ",
                        Quoted(openssl::NameText(X509_get_subject_name(culprit))));
  switch (error) {
    case X509_V_ERR_CERT_REVOKED:
      return level + kIsRevoked;
    case X509_V_ERR_CERT_HAS_EXPIRED:
      return fmt::format("{}expired on {}; get a new one", level,
                         DateText(openssl::SecondsOf(X509_get0_notAfter(culprit))));
    case X509_V_ERR_CERT_NOT_YET_VALID:
      return level + "is not valid yet; check the clock";
    case X509_V_ERR_INVALID_PURPOSE:
      return fmt::format(
          "{}lacks the key purpose {}; get one whose key may sign and whose extended key usage has "
          "it",
          level,
          purpose == Purpose::kDialling ? "clientAuth, which it needs to dial"
                                        : "serverAuth, which it needs to listen");
    case X509_V_ERR_EE_KEY_TOO_SMALL:
    case X509_V_ERR_CA_KEY_TOO_SMALL:
      return fmt::format(
          "{}has a key that is too weak ({}); get one for a new key, such as ECDSA on P-256", level,
          KeyText(culprit));
    case X509_V_ERR_CA_MD_TOO_WEAK:
      return level + "is signed with a hash that is too weak; get one signed with SHA-256";
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT:
    case X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY:
    case X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN:
    case X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT:
    case X509_V_ERR_CERT_SIGNATURE_FAILURE:
      return fmt::format(
          "is from another authority, {}, than the one trusted here, {}; if the federation has "
          "changed its authority, get all files anew from the new one",
          Quoted(openssl::NameText(X509_get_issuer_name(culprit))), QuotedList(roots));
    default:
      return fmt::format("{}is not valid: {}; get a new one", level,
                         X509_verify_cert_error_string(error));
  }
}

}  // namespace

struct Trust::State {
  const X509* SignerOf(X509_CRL* list) const {
    for (const auto* certificates : {&authorities, &own_chain}) {
      for (const SharedCert& signer : *certificates) {
        if (HasSigned(signer.get(), list)) return signer.get();
      }
    }
    return nullptr;
  }

  std::vector<SharedCert> authorities;
  std::vector<SharedCert> own_chain;
  std::vector<SharedCrl> lists;
};

Trust::Trust() : state_(std::make_unique<State>()) {}
Trust::Trust(const Trust& other) : state_(std::make_unique<State>(*other.state_)) {}
Trust::~Trust() = default;

Trust& Trust::operator=(const Trust& other) {
  if (this != &other) *state_ = *other.state_;
  return *this;
}

void Trust::SetAuthorities(std::string_view authorities, std::string_view own_chain) {
  state_->authorities = SharedCerts(authorities);
  state_->own_chain = SharedCerts(own_chain);
}

absl::Status Trust::AddLists(std::string_view bytes) {
  std::vector<openssl::Crl> lists = ReadLists(bytes);
  absl::Status result;
  if (lists.empty() || lists.size() < openssl::CountBlocks(bytes, "X509 CRL"))
    result = BadInput("its revocation list is damaged or cut short; copy it again");
  for (openssl::Crl& list : lists) {
    if (X509_CRL_get_ext_by_NID(list.get(), NID_delta_crl, -1) >= 0) {
      result.Update(BadInput("it holds a delta revocation list; give the authority's full list"));
      continue;
    }
    const auto is_same = [&](const SharedCrl& held) {
      return X509_CRL_match(held.get(), list.get()) == 0;
    };
    if (std::ranges::any_of(state_->lists, is_same)) continue;
    const X509* signer = state_->SignerOf(list.get());
    std::erase_if(state_->lists, [&](const SharedCrl& held) {
      return signer != nullptr && HasSigned(signer, held.get()) &&
             Supersedes(list.get(), held.get());
    });
    state_->lists.emplace_back(std::move(list));
  }
  return result;
}

std::vector<std::string> Trust::lists() const {
  std::vector<std::string> texts;
  for (const SharedCrl& list : state_->lists)
    texts.push_back(openssl::Written([&](BIO* bio) { PEM_write_bio_X509_CRL(bio, list.get()); }));
  return texts;
}

std::vector<std::string> Trust::WarningsAbout(std::string_view bytes) const {
  std::vector<std::string> warnings;
  for (const openssl::Crl& list : ReadLists(bytes)) {
    const std::string signer = Quoted(openssl::NameText(X509_CRL_get_issuer(list.get())));
    if (state_->SignerOf(list.get()) == nullptr) {
      warnings.push_back(fmt::format(
          "the revocation list of {} is not signed by an authority in these files, so it counts "
          "only for those who show that authority's certificate; take it out if the federation has "
          "changed its authority, or else add that certificate to ca.pem",
          signer));
    }
    const ASN1_TIME* due = X509_CRL_get0_nextUpdate(list.get());
    if (due != nullptr && X509_cmp_current_time(due) < 0) {
      warnings.push_back(fmt::format(
          "the revocation list of {} is stale, as a newer one was due on {}; it still counts, but "
          "get the newer one",
          signer, DateText(openssl::SecondsOf(due))));
    }
  }
  return warnings;
}

absl::Status Trust::Verify(const Certificate& certificate, Purpose purpose) const {
  const std::vector<SharedCert> chain = SharedCerts(certificate.chain);
  if (chain.empty()) return absl::UnauthenticatedError("it shows no certificate");
  const openssl::Owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  for (const SharedCert& root : state_->authorities) X509_STORE_add_cert(store.get(), root.get());
  const openssl::Owned<STACK_OF(X509), FreeCertStack> between(sk_X509_new_null());
  for (const SharedCert& link : chain) sk_X509_push(between.get(), link.get());

  // Of several lists from one authority OpenSSL would heed only one, so each gets a pass of its
  // own.
  const auto verify = [&](X509_CRL* list) {
    const openssl::Owned<STACK_OF(X509_CRL), FreeCrlStack> lists(sk_X509_CRL_new_null());
    const openssl::Owned<X509_STORE_CTX, X509_STORE_CTX_free> path(X509_STORE_CTX_new());
    X509_STORE_CTX_init(path.get(), store.get(), chain[0].get(), between.get());
    X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(path.get()), SecurityLevel());
    if (purpose != Purpose::kAny) {
      X509_STORE_CTX_set_purpose(path.get(), purpose == Purpose::kDialling
                                                 ? X509_PURPOSE_SSL_CLIENT
                                                 : X509_PURPOSE_SSL_SERVER);
    }
    if (list != nullptr) {
      sk_X509_CRL_push(lists.get(), list);
      X509_STORE_CTX_set0_crls(path.get(), lists.get());
      X509_STORE_CTX_set_flags(path.get(), X509_V_FLAG_CRL_CHECK | X509_V_FLAG_CRL_CHECK_ALL);
      X509_STORE_CTX_set_verify_cb(path.get(), OverlookAllButRevocation);
    }
    if (X509_verify_cert(path.get()) == 1 ||
        (list != nullptr && X509_STORE_CTX_get_error(path.get()) != X509_V_ERR_CERT_REVOKED)) {
      return absl::OkStatus();
    }
    return absl::UnauthenticatedError(fmt::format("the certificate of {} {}",
                                                  certificate.identity.ToString(),
                                                  Cause(path.get(), purpose, RootNames())));
  };
  RETURN_IF_ERROR(verify(nullptr));
  for (const SharedCrl& list : state_->lists) {
    const auto is_listed = [&](const SharedCert& link) {
      return X509_CRL_get0_by_cert(list.get(), nullptr, link.get()) == 1;
    };
    if (std::ranges::any_of(chain, is_listed) ||
        std::ranges::any_of(state_->authorities, is_listed))
      RETURN_IF_ERROR(verify(list.get()));
  }
  return absl::OkStatus();
}

std::vector<std::string> Trust::RootNames() const {
  std::vector<std::string> names;
  for (const SharedCert& root : state_->authorities) {
    if (X509_self_signed(root.get(), /*verify_signature=*/0) == 1)
      names.push_back(openssl::NameText(X509_get_subject_name(root.get())));
  }
  return names;
}

bool IsRevocation(const absl::Status& failure) {
  return PublicMessage(failure).ends_with(kIsRevoked);
}

int LeastSecurityBits() {
  constexpr std::array<int, 6> kBitsAtEachLevel = {0, 80, 112, 128, 192, 256};
  return kBitsAtEachLevel.at(std::clamp(SecurityLevel(), 0, 5));
}

}  // namespace netfed
