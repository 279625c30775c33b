#ifndef NETFED_COMMON_IO_MESSAGES_YAML_SETTINGS_H_
#define NETFED_COMMON_IO_MESSAGES_YAML_SETTINGS_H_

#include <yaml-cpp/yaml.h>

#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Adds the mapping to the job's `own`, or replaces what an earlier file or flag has given a name.
// A value in quotes is a word, whatever it looks like, and an empty one takes its name out.
absl::Status SetOwnSettings(const YAML::Node& map, v1::JobSpec& spec);

void EmitSetting(const v1::Setting& setting, YAML::Emitter& out);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_YAML_SETTINGS_H_
