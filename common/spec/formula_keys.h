#ifndef NETFED_COMMON_SPEC_FORMULA_KEYS_H_
#define NETFED_COMMON_SPEC_FORMULA_KEYS_H_

#include <string>

#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// A formula stands in for other keys. A user gives either, but a complete job has both, so that
// what reads a job need not read its formula. A message begins with the key at fault.

// For a job as its user wrote it.
absl::Status RefuseKeysBesideFormula(const v1::JobSpec& spec);

// Fills in the keys that the formula stands for, and the loss if it leaves no choice.
absl::Status TakeKeysFromFormula(v1::JobSpec& spec);

// The job as a user would write it. Its formula has any knots that were found, and the columns that
// its dot stands for.
v1::JobSpec AsWritten(v1::JobSpec spec);

// The formula, with `node` wherever it has this column by itself or after a bar.
std::string WithNodeNamed(const std::string& formula, const std::string& node_column);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_FORMULA_KEYS_H_
