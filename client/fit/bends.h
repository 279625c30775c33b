#ifndef NETFED_CLIENT_FIT_BENDS_H_
#define NETFED_CLIENT_FIT_BENDS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/io/dataset/dataset.h"
#include "common/method/core/plan.h"

namespace netfed {

// The features that are worth a curve, in the job's order. They are those whose effect bends, by a
// score test on the residuals of the straight `models`, which the job has learnt from `rows` of the
// dataset's rows.
absl::StatusOr<std::vector<std::string>> FindBends(const Plan& plan, const v1::Models& models,
                                                   const Dataset& dataset, int64_t rows);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_BENDS_H_
