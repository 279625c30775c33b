#include "server/site/store/stored_releases.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <mutex>

namespace netfed {
namespace {

std::mutex& ReleasesMutex() {
  static std::mutex mutex;
  return mutex;
}

absl::Status LossOfReleases() {
  return Fault(
      "it has lost the job's releases, and to draw new noise would weaken the guarantee; submit "
      "the job again, which is charged anew");
}

std::optional<Release> FindRelease(const v1::Releases& releases, const std::string& kind) {
  const auto found = std::ranges::find(releases.made(), kind, &v1::Releases::Release::kind);
  if (found == releases.made().end()) return std::nullopt;
  return Release{{found->sums().begin(), found->sums().end()}, found->noise()};
}

std::string NewSecret() {
  SecureBits bits;
  const std::array words = {bits.Next(), bits.Next(), bits.Next(), bits.Next()};
  return {reinterpret_cast<const char*>(words.data()), sizeof(words)};
}

}  // namespace

absl::StatusOr<v1::Releases> StoredReleases::Load() const {
  absl::StatusOr<v1::Releases> releases = files_.LoadReleases();
  return releases.ok() || absl::IsInternal(releases.status()) ? releases : LossOfReleases();
}

absl::StatusOr<v1::Releases> StoredReleases::Open(const v1::JobSpec& spec,
                                                  const std::string& submitter,
                                                  const std::vector<std::string>& nodes,
                                                  bool resuming, Ledger& ledger) {
  const std::lock_guard lock(ReleasesMutex());
  ASSIGN_OR_RETURN(const bool is_charged, ledger.HasCharged(files_.job_id()));
  if (!is_charged && !resuming && absl::IsNotFound(files_.LoadReleases().status())) {
    v1::Releases fresh;
    *fresh.mutable_spec() = spec;
    fresh.mutable_nodes()->Assign(nodes.begin(), nodes.end());
    fresh.set_secret(NewSecret());
    RETURN_IF_ERROR(files_.SaveReleases(fresh));
  }
  ASSIGN_OR_RETURN(v1::Releases releases, Load());
  if (resuming && releases.made().empty()) return LossOfReleases();
  if (!google::protobuf::util::MessageDifferencer::Equals(releases.spec(), spec))
    return Fault("the job is not the one that it was charged for; submit it again");
  RETURN_IF_ERROR(ledger.Charge(files_.job_id(), submitter, spec));
  releases.clear_made();
  return releases;
}

absl::StatusOr<Release> StoredReleases::Once(const std::string& kind,
                                             const std::function<absl::StatusOr<Release>()>& make) {
  ASSIGN_OR_RETURN(v1::Releases releases, Load());
  if (std::optional<Release> stored = FindRelease(releases, kind)) return *std::move(stored);
  ASSIGN_OR_RETURN(Release release, make());

  const std::lock_guard lock(ReleasesMutex());
  ASSIGN_OR_RETURN(releases, Load());
  if (std::optional<Release> stored = FindRelease(releases, kind)) return *std::move(stored);
  v1::Releases::Release& made = *releases.add_made();
  made.set_kind(kind);
  made.mutable_sums()->Assign(release.sums.begin(), release.sums.end());
  made.set_noise(release.noise);
  RETURN_IF_ERROR(files_.SaveReleases(releases));
  return release;
}

}  // namespace netfed
