#ifndef NETFED_COMMON_SPEC_STUDY_KEYS_H_
#define NETFED_COMMON_SPEC_STUDY_KEYS_H_

#include "common/method/core/plan.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// The rules for `table`, `survival`, `by_node`, `validate` and `risk_at`. A message begins with the
// key at fault.

// Whether a job that learns no model has use for the key.
bool IsKeyOfTabulation(std::string_view key, bool is_survival);

// For a job as its user wrote it.
absl::Status RefuseKeysBesideTabulation(const v1::JobSpec& spec);

// Checks the settings of `table` or `survival`. A complete job has the keys that the latter stands
// for, as it has those of a formula.
absl::Status CompleteTabulation(v1::JobSpec& spec);

// The job as a user would write it, without those, and without the defaults that it has no use for.
v1::JobSpec WithoutKeysOfModels(const v1::JobSpec& spec);

// The same for the other three. The job is otherwise complete.
absl::Status CompleteAppraisals(v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_STUDY_KEYS_H_
