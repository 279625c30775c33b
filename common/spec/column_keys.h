#ifndef NETFED_COMMON_SPEC_COLUMN_KEYS_H_
#define NETFED_COMMON_SPEC_COLUMN_KEYS_H_

#include "common/model/family/family.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Refuses `weights`, `offset`, `exposure`, `trials` and `event` where they make no sense with the
// loss, the model or each other. The names must be clean. A message begins with the key.
absl::Status ValidateColumnKeys(const v1::JobSpec& spec, const Family& family);

// Refuses `errors` under a method that gives none.
absl::Status ValidateErrors(const v1::JobSpec& spec);

// Whether the name of a column of 0 and 1 leaves no doubt that 1 means censored, as CNSR does.
bool NamesCensoring(const std::string& column);

// Whether classes with several spellings are named so that the first must be the event, as in
// {event: [0], censored: [1, 2]}.
bool NameEventFirst(const v1::JobSpec& spec);

// Empty unless the event's name, or its classes, suggest that the job takes the censored rows for
// the events.
std::string WarnOfSwappedEvent(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_COLUMN_KEYS_H_
