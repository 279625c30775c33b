#include "common/platform/rpc/probe.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <functional>

#include "common/platform/base/text.h"
#include "common/platform/rpc/proxy.h"
#include "common/platform/security/openssl.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

// HTTP/2's greeting and an empty SETTINGS frame, which a gRPC server answers with its own.
constexpr std::string_view kGreeting("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0", 33);
constexpr char kSettingsFrame = 4;
using FrameHeader = std::array<char, 9>;

absl::Status Failed(std::string_view kind, std::string_view reason) {
  return absl::UnavailableError(fmt::format("{} fault: {}", kind, reason));
}

absl::Status Silent() {
  return Failed("connection", "the port is open, but nothing answers; is the daemon frozen?");
}

// What a fault of the first hop ends with.
std::string Advice(const Address& address, std::string_view usual) {
  if (address.proxy)
    return fmt::format(" at the proxy {}; check --proxy", address.proxy->address.ToString());
  return fmt::format("; {}{}", usual, HintOfProxyVariable());
}

absl::StatusOr<Descriptor> ConnectToFirstHop(const Address& address) {
  ASSIGN_OR_RETURN(const auto endpoints, LookUp(address));
  std::string reason;
  for (const addrinfo* at = endpoints.get(); at != nullptr; at = at->ai_next) {
    Descriptor connection(socket(at->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval patience = {.tv_sec = 2};
    for (const int option : {SO_SNDTIMEO, SO_RCVTIMEO})
      setsockopt(connection.get(), SOL_SOCKET, option, &patience, sizeof patience);
    if (connect(connection.get(), at->ai_addr, at->ai_addrlen) == 0) return connection;
    reason = errno == EINPROGRESS ? "no answer" : ErrnoText();
  }
  return Failed("connection",
                reason + Advice(address, "check that it is running, its port, and any firewall"));
}

absl::StatusOr<Descriptor> Connect(const Address& address) {
  ASSIGN_OR_RETURN(Descriptor connection, ConnectToFirstHop(address));
  const absl::Status passed = address.proxy ? AskProxy(connection, address) : absl::OkStatus();
  if (passed.ok()) return connection;
  return Failed("connection", fmt::format("at the proxy {}: {}", address.proxy->address.ToString(),
                                          PublicMessage(passed)));
}

absl::Status GreetInPlain(const Descriptor& connection) {
  FrameHeader answer{};
  send(connection.get(), kGreeting.data(), kGreeting.size(), MSG_NOSIGNAL);
  const ssize_t got = recv(connection.get(), answer.data(), answer.size(), MSG_WAITALL);
  if (got < 0 && errno == EAGAIN) return Silent();
  if (answer[3] == kSettingsFrame) return absl::OkStatus();
  return Failed("certificate", "it does not speak plain gRPC; if it is netfed, use --tls");
}

using ChainCheck = std::function<absl::Status(const std::vector<std::string>& chain)>;

struct ServerVerification {
  ChainCheck check;
  absl::Status result;
};

// Stands in for OpenSSL's check of the server's chain, so that a refusal has the usual words.
int VerifyServer(X509_STORE_CTX* path, void* argument) {
  ServerVerification& verification = *static_cast<ServerVerification*>(argument);
  std::vector<std::string> pems = {openssl::PemOf(X509_STORE_CTX_get0_cert(path))};
  const STACK_OF(X509)* chain = X509_STORE_CTX_get0_untrusted(path);
  for (int i = 0; i < sk_X509_num(chain); ++i)
    pems.push_back(openssl::PemOf(sk_X509_value(chain, i)));
  verification.result = verification.check(pems);
  return verification.result.ok() ? 1 : 0;
}

// The server has named the authorities that it trusts, which often tells why it hung up.
absl::Status Refused(const SSL* session, const Credentials& credentials) {
  std::vector<std::string> trusted;
  const STACK_OF(X509_NAME)* names = SSL_get0_peer_CA_list(session);
  for (int i = 0; i < sk_X509_NAME_num(names); ++i)
    trusted.push_back(openssl::NameText(sk_X509_NAME_value(names, i)));
  std::string issuer;
  for (const openssl::Cert& link : openssl::ReadCerts(credentials.own().chain)) {
    issuer = openssl::NameText(X509_get_issuer_name(link.get()));
    if (std::ranges::count(trusted, issuer) > 0) trusted.clear();
  }
  if (trusted.empty())
    return Failed("certificate",
                  "it refuses ours; check that ours has not expired, and both clocks");
  return Failed(
      "certificate",
      fmt::format("it refuses ours, which is from the authority {}, as it trusts only {}; if "
                  "the federation has changed its authority, get all files anew from the new one",
                  Quoted(issuer), QuotedList(trusted)));
}

// OpenSSL writes with no guard against SIGPIPE, so the signal is held back and then dropped.
class PipeSignalGuard {
 public:
  PipeSignalGuard() {
    sigemptyset(&pipe_);
    sigaddset(&pipe_, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe_, &before_);
  }
  PipeSignalGuard(const PipeSignalGuard&) = delete;
  ~PipeSignalGuard() {
    const timespec no_wait{};
    sigtimedwait(&pipe_, nullptr, &no_wait);
    pthread_sigmask(SIG_SETMASK, &before_, nullptr);
  }

 private:
  sigset_t pipe_{};
  sigset_t before_{};
};

using TlsSession = openssl::Owned<SSL, SSL_free>;

// `identity` is the file of the certificate and the key to show, or empty.
absl::StatusOr<TlsSession> ShakeHands(const Descriptor& connection, const std::string& identity,
                                      ChainCheck check) {
  const openssl::Owned<SSL_CTX, SSL_CTX_free> settings(SSL_CTX_new(TLS_client_method()));
  if (!identity.empty()) {
    SSL_CTX_use_certificate_chain_file(settings.get(), identity.c_str());
    SSL_CTX_use_PrivateKey_file(settings.get(), identity.c_str(), SSL_FILETYPE_PEM);
  }
  ServerVerification verification{std::move(check)};
  SSL_CTX_set_verify(settings.get(), SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_cert_verify_callback(settings.get(), VerifyServer, &verification);
  constexpr std::array<unsigned char, 3> kHttp2 = {2, 'h', '2'};
  SSL_CTX_set_alpn_protos(settings.get(), kHttp2.data(), kHttp2.size());

  TlsSession session(SSL_new(settings.get()));
  SSL_set_fd(session.get(), connection.get());
  ERR_clear_error();
  const int result = SSL_connect(session.get());
  SSL_CTX_set_cert_verify_callback(settings.get(), nullptr, nullptr);
  if (result == 1) return session;
  if (!verification.result.ok()) return Failed("certificate", PublicMessage(verification.result));
  if (SSL_get_error(session.get(), result) == SSL_ERROR_WANT_READ) return Silent();
  return Failed("certificate", "it does not speak TLS; was it started with --insecure?");
}

absl::Status GreetUnderTls(const Descriptor& connection, const Credentials& credentials,
                           const Identity& expected) {
  const PipeSignalGuard guard;
  const auto admit = [&](const std::vector<std::string>& chain) {
    return credentials.AdmitAs(expected, fmt::format("{}", fmt::join(chain, "")));
  };
  ASSIGN_OR_RETURN(const TlsSession session,
                   ShakeHands(connection, credentials.files().identity_path(), admit));
  FrameHeader answer{};
  SSL_write(session.get(), kGreeting.data(), kGreeting.size());
  const int result = SSL_read(session.get(), answer.data(), answer.size());
  if (result > 0) return absl::OkStatus();
  if (SSL_get_error(session.get(), result) == SSL_ERROR_WANT_READ) return Silent();
  return Refused(session.get(), credentials);
}

}  // namespace

absl::StatusOr<std::shared_ptr<const addrinfo>> LookUp(const Address& address) {
  auto endpoints = Resolve(FirstHop(address));
  if (endpoints.ok()) return endpoints;
  return Failed("name lookup",
                PublicMessage(endpoints.status()) + Advice(address, "check the host's name"));
}

absl::Status Probe(const Address& address, const Security& security, const Identity& expected) {
  ASSIGN_OR_RETURN(const Descriptor connection, Connect(address));
  return security == nullptr ? GreetInPlain(connection)
                             : GreetUnderTls(connection, *security, expected);
}

absl::StatusOr<std::vector<std::string>> FetchCertificates(const Address& address) {
  ASSIGN_OR_RETURN(const Descriptor connection, Connect(address));
  const PipeSignalGuard guard;
  std::vector<std::string> shown;
  const auto keep = [&](const std::vector<std::string>& chain) {
    shown = chain;
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(ShakeHands(connection, "", keep).status());
  return shown;
}

absl::Status Diagnose(const absl::Status& failure, const Address& address, const Security& security,
                      const Identity& expected) {
  const absl::Status found =
      absl::IsUnavailable(failure) ? Probe(address, security, expected) : absl::OkStatus();
  return found.ok() ? failure : found;
}

}  // namespace netfed
