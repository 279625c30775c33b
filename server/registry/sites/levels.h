#ifndef NETFED_SERVER_REGISTRY_SITES_LEVELS_H_
#define NETFED_SERVER_REGISTRY_SITES_LEVELS_H_

#include <string>

#include "common/platform/base/status.h"
#include "common/protocol/protocol.h"
#include "netfed/v1/stored.pb.h"
#include "server/registry/sites/site_directory.h"

namespace netfed {

// The protocol level of a job that has been placed.
inline int64_t LevelOf(const v1::JobRecord& record) {
  return AtLeastOne(record.status().protocol_level());
}

// Refuses a site whose daemon would not understand all of the job. It must be in the directory.
absl::Status AdmitLevel(const v1::JobRecord& record, const std::string& site,
                        const SiteDirectory& directory);

// Fixes the level of a job whose sites are known. Gives a warning, or an empty text.
std::string FixLevel(v1::JobRecord& record, const SiteDirectory& directory);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SITES_LEVELS_H_
