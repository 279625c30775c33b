#ifndef NETFED_COMMON_IO_MESSAGES_YAML_EXPRESSIONS_H_
#define NETFED_COMMON_IO_MESSAGES_YAML_EXPRESSIONS_H_

#include <yaml-cpp/yaml.h>

#include <string>

#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Refuses a list or a mapping in brackets, in which a comma of an expression has ended a value.
absl::Status RefuseSplitExpression(const YAML::Node& container);

// Whether the key is one of `where`, `derive`, `strata`, `time` and `errors`, which have short
// forms.
bool IsKeyOfExpressions(const google::protobuf::FieldDescriptor& field);

// Sets such a key. The columns of `derive` are added to those that it has, or replace them by name.
// An error begins with the key.
absl::Status SetKeyOfExpressions(const YAML::Node& value, const std::string& key,
                                 v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_IO_MESSAGES_YAML_EXPRESSIONS_H_
