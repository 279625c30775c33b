#ifndef NETFED_COMMON_METHOD_APPRAISAL_SCORING_H_
#define NETFED_COMMON_METHOD_APPRAISAL_SCORING_H_

#include "common/method/core/method.h"

namespace netfed {

// The method of a job with `given_models`, which scores those as `validate` does its own.
const Method& ScoringMethod();

// Refuses models that are not of the job's columns, or have a number that is not finite.
absl::Status ValidateGivenModels(const Plan& plan, const v1::Models& models);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_SCORING_H_
