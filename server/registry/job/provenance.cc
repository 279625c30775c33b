#include "server/registry/job/provenance.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/design/profile/described_data.h"
#include "common/io/dataset/fingerprint.h"
#include "common/platform/base/text.h"

namespace netfed {

std::string RecordFingerprints(const Answers& prepared, v1::JobRecord& record) {
  constexpr size_t kLongestFingerprint = 64;
  const auto& earlier = record.earlier_fingerprints();
  std::vector<std::string> changed;
  std::string all;
  int known = 0;
  for (v1::SiteProgress& site : *record.mutable_status()->mutable_site_progress()) {
    if (!prepared.contains(site.name())) continue;
    const std::string& told = prepared.at(site.name()).prepared().fingerprint();
    if (told.empty() || told.size() > kLongestFingerprint) continue;
    site.set_fingerprint(Printable(told));
    all += told;
    ++known;
    if (std::ranges::count(earlier, told) == 0) changed.push_back(site.name());
  }
  if (known == record.sites_size()) record.mutable_status()->set_fingerprint(KeyedDigest("", all));
  if (earlier.empty() || (changed.empty() && known >= earlier.size())) return "";
  return fmt::format(
      "the job is to repeat an earlier one, but {}, so its results may differ; if that is meant, "
      "take `fingerprints` out of the job",
      changed.empty() ? "not all of that one's tables take part"
                      : "that one did not have the present tables of " + SitesText(changed));
}

}  // namespace netfed
