#include "common/security/credentials.h"

#include <ctime>
#include <filesystem>

#include "common/base/audit.h"
#include "common/base/clock.h"
#include "common/base/file.h"
#include "common/base/log.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

constexpr int64_t kWarningSeconds = 30 * 24 * 3600;

Credentials::Paths PathsIn(const std::string& path) {
  std::error_code ignored;
  if (fs::is_regular_file(path, ignored)) return {path, path, path, ""};
  // The names in a Kubernetes secret.
  if (fs::exists(path + "/tls.crt", ignored))
    return {path + "/ca.crt", path + "/tls.crt", path + "/tls.key", path + "/crl.pem"};
  return {path + "/ca.pem", path + "/cert.pem", path + "/key.pem", path + "/crl.pem"};
}

}  // namespace

absl::StatusOr<std::shared_ptr<Credentials>> Credentials::Load(const std::string& path) {
  std::shared_ptr<Credentials> credentials(new Credentials(PathsIn(path)));
  RETURN_IF_ERROR(credentials->Read());
  return credentials;
}

absl::Status Credentials::Read() {
  Contents now;
  ASSIGN_OR_RETURN(now.certificate, ReadFile(paths_.certificate));
  ASSIGN_OR_RETURN(now.authority, ReadFile(paths_.authority));
  ASSIGN_OR_RETURN(now.key, ReadFile(paths_.key));
  if (std::error_code ignored; fs::exists(paths_.revocations, ignored)) {
    ASSIGN_OR_RETURN(now.revocations, ReadFile(paths_.revocations));
  }
  const std::lock_guard lock(mutex_);
  if (now == contents_ && !now.key.empty()) return absl::OkStatus();
  if (!now.revocations.empty()) {
    absl::StatusOr<Revocations> revoked =
        ParseRevocations(now.revocations, now.authority + now.certificate);
    if (!revoked.ok()) return At(paths_.revocations, revoked.status());
    revoked_.merge(*revoked);
    contents_.revocations = now.revocations;
  }
  const absl::StatusOr<Certificate> own = Certificate::Parse(now.certificate);
  RETURN_IF_ERROR(At(paths_.certificate, own.status()));
  RETURN_IF_ERROR(At(paths_.certificate, own->Check(revoked_)));
  RETURN_IF_ERROR(
      At(paths_.certificate, VerifyOwnCertificate(now.certificate, now.key, now.authority)));
  if (!own_.serial.empty() && own_.serial != own->serial)
    LogInfo("has a new certificate, valid until {}", own->ExpiryDate());
  own_ = *own;
  contents_ = std::move(now);
  return absl::OkStatus();
}

void Credentials::KeepFresh() {
  refresher_ = std::jthread(std::bind_front(&Credentials::Refresh, this));
}

void Credentials::Refresh(const std::stop_token& stop) {
  absl::Status logged;
  Time next_warning = Now();
  do {
    const std::string list = revocation_list();
    const absl::Status status = Read();
    if (!status.ok() && status != logged) LogError("{}", PublicMessage(status));
    logged = status;
    if (const std::string warning = ExpiryWarning(); !warning.empty() && Now() >= next_warning) {
      Log(LogLevel::kWarning, warning);
      next_warning = Now() + std::chrono::hours(24);
    }
    CutInvalidCalls();
    const std::lock_guard lock(listener_mutex_);
    if (listener_ && list != revocation_list()) listener_();
  } while (Pause(stop, std::chrono::seconds(1)));
}

void Credentials::CutInvalidCalls() {
  const std::lock_guard lock(mutex_);
  for (auto& [peer, cut] : guarded_) {
    const absl::Status status = peer.Check(revoked_);
    if (status.ok() || !cut) continue;
    Audit("stream_cut", {{"who", peer.identity.ToString()}, {"reason", PublicMessage(status)}});
    LogWarning("cut a stream: {}", PublicMessage(status));
    std::exchange(cut, nullptr)();
  }
}

Certificate Credentials::own() const {
  const std::lock_guard lock(mutex_);
  return own_;
}

std::string Credentials::ExpiryWarning() const {
  const Certificate certificate = own();
  if (certificate.expiry - std::time(nullptr) > kWarningSeconds) return "";
  return fmt::format("{} expires on {}; put a new one in its place", paths_.certificate,
                     certificate.ExpiryDate());
}

absl::StatusOr<Certificate> Credentials::Admit(std::string_view pem) const {
  absl::StatusOr<Certificate> peer = Certificate::Parse(pem);
  if (!peer.ok()) return absl::UnauthenticatedError(peer.status().message());
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(peer->Check(revoked_));
  return peer;
}

absl::Status Credentials::AdmitAs(const Identity& expected, std::string_view pem) const {
  ASSIGN_OR_RETURN(const Certificate peer, Admit(pem));
  if (expected.Covers(peer.identity)) return absl::OkStatus();
  return absl::UnauthenticatedError(fmt::format("it is {}, not {}; check the address",
                                                peer.identity.ToString(), expected.ToString()));
}

std::shared_ptr<void> Credentials::Guard(Certificate peer, std::function<void()> cut) {
  const std::lock_guard lock(mutex_);
  const auto entry = guarded_.emplace(guarded_.end(), std::move(peer), std::move(cut));
  return {nullptr, [this, entry](void*) {
            const std::lock_guard again(mutex_);
            guarded_.erase(entry);
          }};
}

std::string Credentials::revocation_list() const {
  const std::lock_guard lock(mutex_);
  return contents_.revocations;
}

void Credentials::OnNewRevocationList(std::function<void()> listener) {
  const std::lock_guard lock(listener_mutex_);
  listener_ = std::move(listener);
}

absl::Status Credentials::AddRevocations(std::string_view pem) {
  {
    const std::lock_guard lock(mutex_);
    ASSIGN_OR_RETURN(Revocations revoked,
                     ParseRevocations(pem, contents_.authority + contents_.certificate));
    revoked_.merge(revoked);
  }
  CutInvalidCalls();
  return absl::OkStatus();
}

}  // namespace netfed
