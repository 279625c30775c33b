#ifndef NETFED_COMMON_SPEC_RULES_H_
#define NETFED_COMMON_SPEC_RULES_H_

#include <google/protobuf/message.h>

#include "common/platform/base/status.h"

namespace netfed {

// Gives each unset field the default of its `rule` option, and checks each set one against it. An
// error's message begins with the key at fault, such as "gtv.lambda".
absl::Status ApplyRules(google::protobuf::Message& message);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_RULES_H_
