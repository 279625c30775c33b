#ifndef NETFED_COMMON_PROTOCOL_DEATHS_H_
#define NETFED_COMMON_PROTOCOL_DEATHS_H_

#include "common/platform/base/status.h"

namespace netfed {

// A job may be what kills a site, as by taking all its memory. The site would then be restarted and
// killed for ever, so the job fails instead. The registry counts the deaths during a batch job, and
// the site itself those during a live stream, which it takes up again without the registry.
inline absl::Status LimitDeaths(int64_t deaths) {
  constexpr int64_t kMostDeaths = 3;
  if (deaths < kMostDeaths) return absl::OkStatus();
  return Fault(
      "it died {} times during this job without making progress, perhaps for lack of memory; give "
      "it more, or make the job smaller",
      deaths);
}

}  // namespace netfed

#endif  // NETFED_COMMON_PROTOCOL_DEATHS_H_
