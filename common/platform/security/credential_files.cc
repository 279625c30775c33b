#include "common/platform/security/credential_files.h"

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "common/platform/security/openssl.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<std::string> WholeCertificates(const std::string& text, const std::string& path) {
  const std::vector<openssl::Cert> certificates = openssl::ReadCerts(text);
  if (certificates.empty())
    return BadInput("{}: it holds no certificate in PEM form; copy it again", path);
  if (certificates.size() < openssl::CountBlocks(text, "CERTIFICATE"))
    return BadInput("{}: a certificate in it is damaged or cut short; copy it again", path);
  std::string pem;
  for (const openssl::Cert& certificate : certificates) pem += openssl::PemOf(certificate.get());
  return pem;
}

// The last word is that of the TLS library itself.
absl::Status TryInTls(const std::vector<openssl::Cert>& chain, EVP_PKEY* key) {
  const openssl::Owned<SSL_CTX, SSL_CTX_free> settings(SSL_CTX_new(TLS_method()));
  ERR_clear_error();
  bool takes = SSL_CTX_use_certificate(settings.get(), chain[0].get()) == 1 &&
               SSL_CTX_use_PrivateKey(settings.get(), key) == 1;
  for (size_t i = 1; i < chain.size(); ++i)
    takes = takes && SSL_CTX_add1_chain_cert(settings.get(), chain[i].get()) == 1;
  if (takes) return absl::OkStatus();
  const char* reason = ERR_reason_error_string(ERR_get_error());
  return BadInput("TLS cannot use it ({}); get a new one",
                  reason == nullptr ? "no reason given" : reason);
}

// gRPC reads the chain and the key one after the other, and tries again if the time of modification
// has changed in between. So each version gets a time of its own.
absl::Status ReplaceFile(Descriptor& place, const std::string& text, int64_t version) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::CreateInMemory());
  file.Write(text);
  RETURN_IF_ERROR(file.Commit());
  const std::array<timespec, 2> times = {{{.tv_sec = version}, {.tv_sec = version}}};
  if (!place.valid()) place = Descriptor(fcntl(file.descriptor(), F_DUPFD_CLOEXEC, 0));
  if (futimens(file.descriptor(), times.data()) != 0 ||
      dup3(file.descriptor(), place.get(), O_CLOEXEC) < 0) {
    return Fault("cannot keep the certificate in memory: {}", ErrnoText());
  }
  return absl::OkStatus();
}

}  // namespace

CredentialPaths CredentialPaths::In(const std::string& path) {
  std::error_code ignored;
  if (fs::is_regular_file(path, ignored))
    return {path, path, path, fs::path(path).replace_filename("crl.pem")};
  // The names in a Kubernetes secret.
  if (fs::exists(path + "/tls.crt", ignored))
    return {path + "/ca.crt", path + "/tls.crt", path + "/tls.key", path + "/crl.pem"};
  return {path + "/ca.pem", path + "/cert.pem", path + "/key.pem", path + "/crl.pem"};
}

absl::StatusOr<CredentialTexts> CredentialTexts::Read(const CredentialPaths& paths) {
  CredentialTexts texts;
  ASSIGN_OR_RETURN(texts.certificate, ReadFile(paths.certificate));
  ASSIGN_OR_RETURN(texts.authority, ReadFile(paths.authority));
  ASSIGN_OR_RETURN(texts.key, ReadFile(paths.key));
  if (!Exists(paths.renewal)) return texts;
  const absl::StatusOr<Certificate> given = Certificate::Parse(texts.certificate);
  const absl::StatusOr<Certificate> renewed =
      Certificate::Parse(ReadFile(paths.renewal).value_or(""));
  if (given.ok() && renewed.ok() && renewed->Renews(*given)) texts.certificate = renewed->chain;
  return texts;
}

absl::StatusOr<std::map<std::string, std::string>> ReadRevocationLists(
    const CredentialPaths& paths) {
  std::map<std::string, std::string> lists;
  for (const std::string& path : {paths.authority, paths.certificate}) {
    std::string text = ReadFile(path).value_or("");
    if (openssl::CountBlocks(text, "X509 CRL") > 0) lists[path] = std::move(text);
  }
  if (std::error_code ignored; fs::exists(paths.revocations, ignored)) {
    ASSIGN_OR_RETURN(std::string text, ReadFile(paths.revocations));
    if (!text.empty()) lists[paths.revocations] = std::move(text);
  }
  return lists;
}

absl::StatusOr<CredentialTexts> Vet(const CredentialTexts& texts, const CredentialPaths& paths,
                                    Trust& trust) {
  CredentialTexts vetted;
  ASSIGN_OR_RETURN(vetted.certificate, WholeCertificates(texts.certificate, paths.certificate));
  ASSIGN_OR_RETURN(vetted.authority, WholeCertificates(texts.authority, paths.authority));
  const absl::StatusOr<Certificate> own = Certificate::Parse(vetted.certificate);
  RETURN_IF_ERROR(At(paths.certificate, own.status()));

  const std::vector<openssl::Cert> chain = openssl::ReadCerts(vetted.certificate);
  const std::vector<openssl::Key> keys = openssl::ReadKeys(texts.key);
  if (keys.empty()) return BadInput("{}: the key is not in PEM form, or has a password", paths.key);
  if (X509_check_private_key(chain[0].get(), keys[0].get()) != 1) {
    return BadInput(
        "{}: the key does not belong to the certificate; use the two that were made together",
        paths.certificate);
  }
  vetted.key = openssl::Written([&](BIO* bio) {
    PEM_write_bio_PrivateKey(bio, keys[0].get(), nullptr, nullptr, 0, nullptr, nullptr);
  });

  trust.SetAuthorities(vetted.authority, vetted.certificate);
  if (trust.RootNames().empty()) {
    return BadInput("{}: it lacks the root authority's own certificate; add that", paths.authority);
  }
  const Purpose purpose =
      own->identity.role == Role::kRegistry ? Purpose::kListening : Purpose::kDialling;
  RETURN_IF_ERROR(At(paths.certificate, trust.Verify(*own, purpose)));
  RETURN_IF_ERROR(At(paths.certificate, TryInTls(chain, keys[0].get())));
  return vetted;
}

absl::Status VettedFiles::Replace(const CredentialTexts& vetted) {
  RETURN_IF_ERROR(ReplaceFile(authority_, vetted.authority, ++replacements_));
  return ReplaceFile(identity_, vetted.certificate + vetted.key, replacements_);
}

}  // namespace netfed
