#ifndef NETFED_COMMON_PLATFORM_SECURITY_OPENSSL_H_
#define NETFED_COMMON_PLATFORM_SECURITY_OPENSSL_H_

#include <openssl/bio.h>
#include <openssl/evp.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <ctime>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

// Ownership and PEM for OpenSSL's types. Only .cc files include this.

namespace netfed::openssl {

template <auto Free>
struct Freer {
  template <typename T>
  void operator()(T* object) const {
    Free(object);
  }
};

template <typename T, auto Free>
using Owned = std::unique_ptr<T, Freer<Free>>;

using Bio = Owned<BIO, BIO_free>;
using Key = Owned<EVP_PKEY, EVP_PKEY_free>;
using Cert = Owned<X509, X509_free>;
using Crl = Owned<X509_CRL, X509_CRL_free>;
using Request = Owned<X509_REQ, X509_REQ_free>;

// Every object of one kind in `pem`. An encrypted key counts as none.
template <typename Pointer, typename Read>
std::vector<Pointer> ReadAll(std::string_view pem, Read read) {
  const Bio bio(BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())));
  pem_password_cb* no_password = [](char*, int, int, void*) { return -1; };
  std::vector<Pointer> objects;
  while (Pointer object{bio ? read(bio.get(), nullptr, no_password, nullptr) : nullptr})
    objects.push_back(std::move(object));
  return objects;
}

inline std::vector<Cert> ReadCerts(std::string_view pem) {
  return ReadAll<Cert>(pem, PEM_read_bio_X509);
}
inline std::vector<Crl> ReadCrls(std::string_view pem) {
  return ReadAll<Crl>(pem, PEM_read_bio_X509_CRL);
}
inline std::vector<Key> ReadKeys(std::string_view pem) {
  return ReadAll<Key>(pem, PEM_read_bio_PrivateKey);
}

// What `write` puts in the BIO that it is given.
template <typename Write>
std::string Written(Write write) {
  const Bio bio(BIO_new(BIO_s_mem()));
  write(bio.get());
  char* bytes = nullptr;
  const size_t size = BIO_get_mem_data(bio.get(), &bytes);
  return {bytes, size};
}

inline std::string PemOf(const X509* certificate) {
  return Written([&](BIO* bio) { PEM_write_bio_X509(bio, certificate); });
}

// How many PEM blocks of a kind, such as "X509 CRL", begin in the text, whole or not.
inline size_t CountBlocks(std::string_view pem, const std::string& kind) {
  const std::string mark = "-----BEGIN " + kind + "-----";
  size_t count = 0;
  for (size_t at = pem.find(mark); at != std::string_view::npos; at = pem.find(mark, at + 1))
    ++count;
  return count;
}

// The values of one kind, such as NID_commonName, in a subject.
inline std::vector<std::string> Entries(const X509_NAME* subject, int kind) {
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

// What people call a subject: its common name, or else all of it.
inline std::string NameText(const X509_NAME* subject) {
  const std::vector<std::string> names = Entries(subject, NID_commonName);
  if (!names.empty()) return names.back();
  return Written([&](BIO* bio) { X509_NAME_print_ex(bio, subject, 0, XN_FLAG_RFC2253); });
}

// Since 1970.
inline int64_t SecondsOf(const ASN1_TIME* time) {
  std::tm parts{};
  ASN1_TIME_to_tm(time, &parts);
  return timegm(&parts);
}

}  // namespace netfed::openssl

#endif  // NETFED_COMMON_PLATFORM_SECURITY_OPENSSL_H_
