#include "common/platform/rpc/tls.h"

#include <grpc/grpc_security_constants.h>
#include <grpcpp/security/auth_metadata_processor.h>

#include <functional>

#include "common/platform/rpc/transport.h"
#include "common/platform/system/audit.h"

namespace netfed {
namespace {

namespace tls = grpc::experimental;

std::string_view View(const grpc::string_ref& text) { return {text.data(), text.size()}; }

std::string PropertyOf(const grpc::AuthContext* context, const char* name) {
  if (context == nullptr) return "";
  const std::vector<grpc::string_ref> values = context->FindPropertyValues(name);
  return values.empty() ? "" : std::string(View(values[0]));
}

// The peer's certificate, and then the chain that it showed.
std::string PeerPem(const grpc::AuthContext* context) {
  return PropertyOf(context, GRPC_X509_PEM_CERT_PROPERTY_NAME) +
         PropertyOf(context, GRPC_X509_PEM_CERT_CHAIN_PROPERTY_NAME);
}

using Admission = std::function<absl::Status(const std::string& pem)>;

class ServerVerifier final : public tls::ExternalCertificateVerifier {
 public:
  explicit ServerVerifier(Admission admit) : admit_(std::move(admit)) {}

  bool Verify(tls::TlsCustomVerificationCheckRequest* request,
              std::function<void(grpc::Status)> /*later*/, grpc::Status* now) override {
    *now = ToGrpc(admit_(
        fmt::format("{}{}", View(request->peer_cert()), View(request->peer_cert_full_chain()))));
    return true;
  }
  void Cancel(tls::TlsCustomVerificationCheckRequest* /*request*/) override {}

 private:
  Admission admit_;
};

// gRPC has checked the server's chain when it calls `admit`.
std::shared_ptr<grpc::ChannelCredentials> Verifying(tls::TlsChannelCredentialsOptions& options,
                                                    Admission admit) {
  options.watch_root_certs();
  options.set_check_call_host(false);
  options.set_certificate_verifier(
      tls::ExternalCertificateVerifier::Create<ServerVerifier>(std::move(admit)));
  return tls::TlsCredentials(options);
}

class Gate final : public grpc::AuthMetadataProcessor {
 public:
  explicit Gate(Security security) : security_(std::move(security)) {}

  bool IsBlocking() const override { return false; }

  grpc::Status Process(const InputMetadata& metadata, grpc::AuthContext* context,
                       OutputMetadata* /*consumed*/, OutputMetadata* /*response*/) override {
    const auto path = metadata.find(":path");
    const std::string_view method = path == metadata.end() ? "" : View(path->second);
    const std::string pem = PeerPem(context);
    if (pem.empty()) return ToGrpc(MayGuestCall(method));
    const absl::StatusOr<Certificate> caller = security_->Admit(pem);
    if (!caller.ok()) {
      AuditRefusal("call_refused", PropertyOf(context, GRPC_X509_CN_PROPERTY_NAME),
                   {{"reason", PublicMessage(caller.status())}});
      return ToGrpc(caller.status());
    }
    return ToGrpc(MayCall(caller->identity, method));
  }

 private:
  Security security_;
};

// All of a process's channels and servers share one, and so one thread that watches the files. The
// map keeps those files open for it.
std::shared_ptr<tls::CertificateProviderInterface> ProviderOf(const Security& security) {
  static std::mutex mutex;
  static auto& providers =
      *new std::map<Security, std::shared_ptr<tls::CertificateProviderInterface>>;
  const VettedFiles& files = security->files();
  const std::lock_guard lock(mutex);
  auto& provider = providers[security];
  if (provider == nullptr) {
    provider = std::make_shared<tls::FileWatcherCertificateProvider>(
        files.identity_path(), files.identity_path(), files.authority_path(),
        /*refresh_interval_sec=*/1);
  }
  return provider;
}

template <typename Context>
std::shared_ptr<void> Guard(const Security& security, Context& context) {
  if (security == nullptr) return nullptr;
  // One that cannot be read counts as invalid.
  return security->Guard(
      Certificate::Parse(PeerPem(context.auth_context().get())).value_or(Certificate()),
      [&context] { context.TryCancel(); });
}

}  // namespace

std::shared_ptr<grpc::ChannelCredentials> ChannelCredentials(const Security& security,
                                                             const Identity& expected) {
  if (security == nullptr) return grpc::InsecureChannelCredentials();
  tls::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(ProviderOf(security));
  options.watch_identity_key_cert_pairs();
  return Verifying(options, std::bind_front(&Credentials::AdmitAs, security, expected));
}

std::shared_ptr<grpc::ChannelCredentials> GuestCredentials(const std::string& authority) {
  tls::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(std::make_shared<tls::StaticDataCertificateProvider>(authority));
  return Verifying(options, [](const std::string& pem) {
    const bool is_registry =
        Certificate::Parse(pem).value_or(Certificate()).identity.role == Role::kRegistry;
    return is_registry ? absl::OkStatus() : absl::UnauthenticatedError("it is not the registry");
  });
}

std::shared_ptr<grpc::ServerCredentials> ServerCredentials(const Security& security,
                                                           bool admits_guests) {
  if (security == nullptr) return grpc::InsecureServerCredentials();
  tls::TlsServerCredentialsOptions options(ProviderOf(security));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_cert_request_type(admits_guests
                                    ? GRPC_SSL_REQUEST_CLIENT_CERTIFICATE_AND_VERIFY
                                    : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  auto credentials = tls::TlsServerCredentials(options);
  credentials->SetAuthMetadataProcessor(std::make_shared<Gate>(security));
  return credentials;
}

Caller CallerOf(const grpc::ServerContextBase& context) {
  const std::string pem =
      PropertyOf(context.auth_context().get(), GRPC_X509_PEM_CERT_PROPERTY_NAME);
  if (pem.empty()) return std::nullopt;
  return Certificate::Parse(pem).value_or(Certificate()).identity;
}

std::string CertificatesOf(const grpc::ServerContext& context) {
  return PeerPem(context.auth_context().get());
}

std::shared_ptr<void> GuardCall(const Security& security, grpc::ServerContextBase& context) {
  return Guard(security, context);
}
std::shared_ptr<void> GuardCall(const Security& security, grpc::ClientContext& context) {
  return Guard(security, context);
}

}  // namespace netfed
