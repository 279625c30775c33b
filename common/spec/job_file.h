#ifndef NETFED_COMMON_SPEC_JOB_FILE_H_
#define NETFED_COMMON_SPEC_JOB_FILE_H_

#include <span>
#include <string>

#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Reads a YAML job file into a complete spec, whose `graph` is a path that can be opened. Each of
// `overrides` is KEY=VALUE, as --set takes it.
absl::StatusOr<v1::JobSpec> ReadJobFile(const std::string& path,
                                        std::span<const std::string> overrides);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_JOB_FILE_H_
