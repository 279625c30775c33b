#include "common/platform/security/credentials.h"

#include <algorithm>
#include <ctime>

#include "common/platform/base/clock.h"
#include "common/platform/base/log.h"
#include "common/platform/system/audit.h"

namespace netfed {
namespace {

constexpr int64_t kWarningSeconds = 30 * 24 * 3600;

// Logs each warning when it first appears, and then once a day for as long as it holds.
void LogDaily(const std::vector<std::string>& warnings, std::map<std::string, Time>& next_times) {
  std::erase_if(next_times, [&](const auto& entry) {
    return entry.second <= Now() || std::ranges::count(warnings, entry.first) == 0;
  });
  for (const std::string& warning : warnings) {
    if (next_times.emplace(warning, Now() + std::chrono::hours(24)).second)
      Log(LogLevel::kWarning, warning);
  }
}

}  // namespace

absl::StatusOr<std::shared_ptr<Credentials>> Credentials::Load(const std::string& path,
                                                               const std::string& renewal) {
  std::shared_ptr<Credentials> credentials(new Credentials(CredentialPaths::In(path)));
  credentials->paths_.renewal = renewal;
  RETURN_IF_ERROR(credentials->ReadLists());
  RETURN_IF_ERROR(credentials->ReadCertificate());
  return credentials;
}

absl::Status Credentials::ReadLists() {
  ASSIGN_OR_RETURN(auto lists, ReadRevocationLists(paths_));
  const std::lock_guard lock(mutex_);
  if (lists == lists_) return absl::OkStatus();
  const std::vector<std::string> before = trust_.lists();
  absl::Status result;
  for (const auto& [path, text] : lists) result.Update(At(path, trust_.AddLists(text)));
  // AddRevocations may have brought the same list already, and that tells no listener.
  if (trust_.lists() != before || result.ok()) ++changes_of_trust_;
  if (result.ok()) lists_ = std::move(lists);
  return result;
}

absl::Status Credentials::ReadCertificate() {
  ASSIGN_OR_RETURN(CredentialTexts texts, CredentialTexts::Read(paths_));
  const std::lock_guard lock(mutex_);
  if (texts == texts_) return absl::OkStatus();
  Trust trust = trust_;
  ASSIGN_OR_RETURN(const CredentialTexts vetted, Vet(texts, paths_, trust));
  ASSIGN_OR_RETURN(Certificate own, Certificate::Parse(vetted.certificate));
  if (self_ && !self_->Covers(own.identity)) {
    return BadInput("{}: the certificate is that of {}, but this is {}; give it its own",
                    paths_.certificate, own.identity.ToString(), self_->ToString());
  }
  // Others may be dialling a site whose present certificate allows that.
  if (texts_ && trust_.Verify(own_, Purpose::kListening).ok() && listens_)
    RETURN_IF_ERROR(At(paths_.certificate, trust.Verify(own, Purpose::kListening)));
  RETURN_IF_ERROR(files_.Replace(vetted));
  if (texts_ && own.chain != own_.chain)
    LogInfo("has a new certificate, valid until {}", own.ExpiryDate());
  own_ = std::move(own);
  trust_ = trust;
  texts_ = std::move(texts);
  ++changes_of_trust_;
  return absl::OkStatus();
}

void Credentials::KeepFresh(const Identity& self) {
  self_ = self;
  refresher_ = std::jthread(std::bind_front(&Credentials::Refresh, this));
}

void Credentials::Refresh(const std::stop_token& stop) {
  std::map<std::string, Time> next_times;
  do {
    // Only this thread changes the count.
    const int64_t changes = changes_of_trust_;
    const absl::Status lists = ReadLists();
    const absl::Status certificate = ReadCertificate();
    std::vector<std::string> warnings = Warnings();
    if (!lists.ok()) warnings.push_back("keeps its earlier revocations: " + PublicMessage(lists));
    if (!certificate.ok())
      warnings.push_back("keeps its old certificate: " + PublicMessage(certificate));
    LogDaily(warnings, next_times);
    CutInvalidCalls(changes != changes_of_trust_);
    const std::lock_guard lock(listener_mutex_);
    if (listener_ && changes != changes_of_trust_) listener_();
  } while (Pause(stop, std::chrono::seconds(1)));
}

void Credentials::CutInvalidCalls(bool trust_has_changed) {
  const std::lock_guard lock(mutex_);
  if (trust_has_changed) own_fault_ = PublicMessage(trust_.Verify(own_));
  for (auto& [peer, cut] : guarded_) {
    if (!cut || !(trust_has_changed || peer.HasExpired())) continue;
    const absl::Status status = trust_.Verify(peer);
    if (status.ok()) continue;
    Audit("stream_cut", {{"who", peer.identity.ToString()}, {"reason", PublicMessage(status)}});
    if (peer.is_invited && peer.HasExpired()) {
      LogInfo("ends a stream that began with an earlier certificate of {}",
              peer.identity.ToString());
    } else {
      LogWarning("cut a stream: {}", PublicMessage(status));
    }
    std::exchange(cut, nullptr)();
  }
}

absl::Status Credentials::StoreRenewal(const std::string& pem) const {
  ASSIGN_OR_RETURN(const Certificate renewed, Admit(pem));
  if (!renewed.Renews(own())) return absl::OkStatus();
  if (paths_.renewal.empty() && paths_.certificate == paths_.key)
    return BadInput("{} also holds the key; give --tls the folder that `netfed join` wrote",
                    paths_.key);
  return WriteFile(paths_.renewal.empty() ? paths_.certificate : paths_.renewal, pem,
                   /*durable=*/true);
}

Certificate Credentials::own() const {
  const std::lock_guard lock(mutex_);
  return own_;
}

std::vector<std::string> Credentials::Warnings() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> warnings;
  if (!own_fault_.empty()) warnings.push_back(own_fault_);
  const int64_t left = own_.expiry - std::time(nullptr);
  if (left <= kWarningSeconds && (!own_.is_invited || 3 * left < own_.expiry - own_.issue_time)) {
    warnings.push_back(fmt::format("{} expires on {}; {}", paths_.certificate, own_.ExpiryDate(),
                                   own_.is_invited
                                       ? "it renews itself if it reaches the registry before then"
                                       : "put a new one in its place"));
  }
  for (const auto& [path, text] : lists_) {
    for (const std::string& warning : trust_.WarningsAbout(text))
      warnings.push_back(fmt::format("{}: {}", path, warning));
  }
  return warnings;
}

absl::StatusOr<Certificate> Credentials::Admit(std::string_view pem, Purpose purpose) const {
  absl::StatusOr<Certificate> peer = Certificate::Parse(pem);
  if (!peer.ok()) return absl::UnauthenticatedError(peer.status().message());
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(trust_.Verify(*peer, purpose));
  return peer;
}

absl::Status Credentials::AdmitAs(const Identity& expected, std::string_view pem) const {
  ASSIGN_OR_RETURN(const Certificate peer, Admit(pem, Purpose::kListening));
  if (expected.Covers(peer.identity)) return absl::OkStatus();
  return absl::UnauthenticatedError(fmt::format("it is {}, not {}; check the address",
                                                peer.identity.ToString(), expected.ToString()));
}

std::shared_ptr<void> Credentials::Guard(Certificate peer, std::function<void()> cut) {
  const std::lock_guard lock(mutex_);
  // A list may have come since the peer was admitted.
  if (!trust_.Verify(peer).ok()) std::exchange(cut, nullptr)();
  const auto entry = guarded_.emplace(guarded_.end(), std::move(peer), std::move(cut));
  return {nullptr, [this, entry](void*) {
            const std::lock_guard again(mutex_);
            guarded_.erase(entry);
          }};
}

std::vector<std::string> Credentials::revocation_lists() const {
  const std::lock_guard lock(mutex_);
  return trust_.lists();
}

absl::Status Credentials::AddRevocations(std::string_view pem) {
  absl::Status result;
  {
    const std::lock_guard lock(mutex_);
    result = trust_.AddLists(pem);
  }
  CutInvalidCalls(/*trust_has_changed=*/true);
  return result;
}

void Credentials::OnNewTrust(std::function<void()> listener) {
  const std::lock_guard lock(listener_mutex_);
  listener_ = std::move(listener);
}

}  // namespace netfed
