#include "server/registry/job/levels.h"

#include "common/base/text.h"

namespace netfed {
namespace {

int64_t LevelAt(const std::string& site, const SiteDirectory& directory) {
  return AtLeastOne(directory.at(site).status.protocol_level());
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
  const std::string key = KeyBeyondLevelOne(record.spec());
  if (level >= kLevelOfStudies || (key.empty() && !record.has_no_graph())) return absl::OkStatus();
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
  // A live stream's sums are unmasked at any level.
  if (behind.empty() || record.spec().follow()) return "";
  return fmt::format(
      "the job runs at protocol level {}, at which {}scores have no intervals; upgrade netfed-node "
      "at {} {}",
      level, level == 1 ? "the registry sees each site's sums and " : "",
      behind.size() == 1 ? "site" : "sites", QuotedList(behind));
}

}  // namespace netfed
