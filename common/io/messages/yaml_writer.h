#ifndef NETFED_COMMON_IO_MESSAGES_YAML_WRITER_H_
#define NETFED_COMMON_IO_MESSAGES_YAML_WRITER_H_

#include <string>

#include "netfed/v1/job.pb.h"

namespace netfed {

// The job file that has the keys which are set in the spec.
std::string ToYaml(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_YAML_WRITER_H_
