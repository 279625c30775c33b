#include "server/registry/sites/levels.h"

#include "common/design/profile/described_data.h"

namespace netfed {
namespace {

int64_t LevelAt(const std::string& site, const SiteDirectory& directory) {
  return AtLeastOne(directory.at(site).status.protocol_level());
}

// What a job loses at a level below this program's. Empty if nothing that matters to it.
std::string LackAt(int64_t level, const v1::JobSpec& spec) {
  // A live stream's sums are unmasked at any level.
  if (spec.follow()) return "";
  if (level == 1) return "the registry sees each site's sums and scores have no intervals";
  if (level < kLevelOfStudies) return "scores have no intervals";
  const v1::Names& curves = spec.multilevel().curves();
  if (level >= kLevelOfFairCurves || (!curves.all() && curves.names().empty())) return "";
  return "the verdict credits sharing with what the curves gain, and a curve may be drawn and "
         "summed up over values that no row has";
}

}  // namespace

absl::Status AdmitLevel(const v1::JobRecord& record, const std::string& site,
                        const SiteDirectory& directory) {
  const int64_t level = LevelAt(site, directory);
  if (level < LevelOf(record)) {
    return BadInput(
        "site {} has gone back to protocol level {}, but the job began at level {}; upgrade its "
        "netfed-node, or submit the job again",
        site, level, LevelOf(record));
  }
  const std::string key = KeyBeyondLevel(level, record.spec());
  if (key.empty() && (level >= kLevelOfStudies || !record.has_no_graph())) return absl::OkStatus();
  return BadInput("site {} is of protocol level {}, which lacks {}; upgrade its netfed-node", site,
                  level, key.empty() ? "jobs without a graph" : fmt::format("the job's `{}`", key));
}

std::string FixLevel(v1::JobRecord& record, const SiteDirectory& directory) {
  int64_t level = kProtocolLevel;
  std::vector<std::string> behind;
  for (const std::string& site : record.sites()) {
    level = std::min(level, LevelAt(site, directory));
    if (LevelAt(site, directory) < kProtocolLevel) behind.push_back(site);
  }
  record.mutable_status()->set_protocol_level(level);
  const std::string lack = LackAt(level, record.spec());
  if (lack.empty()) return "";
  return fmt::format("the job runs at protocol level {}, at which {}; upgrade netfed-node at {}",
                     level, lack, SitesText(behind));
}

}  // namespace netfed
