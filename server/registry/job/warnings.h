#ifndef NETFED_SERVER_REGISTRY_JOB_WARNINGS_H_
#define NETFED_SERVER_REGISTRY_JOB_WARNINGS_H_

#include <algorithm>
#include <string>

#include "common/platform/base/text.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Adds a warning to a job's status, unless it is there already or the list is full.
inline void AddWarning(const std::string& warning, v1::JobStatus& status) {
  constexpr int kMostWarnings = 200;
  const std::string text = Printable(warning);
  if (status.warnings_size() < kMostWarnings && std::ranges::count(status.warnings(), text) == 0)
    status.add_warnings(text);
}

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_WARNINGS_H_
