#ifndef NETFED_COMMON_METHOD_APPRAISAL_BASELINE_H_
#define NETFED_COMMON_METHOD_APPRAISAL_BASELINE_H_

#include <map>
#include <string>

#include "common/method/core/learner.h"

namespace netfed {

// The strata of a job with `risk_at`, whose `categories` must list their values. By the number that
// a row has for it, each is named as in baseline.csv. It is empty if they are not known, or too
// many.
std::map<double, std::string> NamesOfStrata(const ModelMatrix& matrix);

// Adds the baseline hazards of the task's nodes to their finished `models`, by the estimator of
// Breslow with Efron's rule for ties. The task's rows have had this scaling.
void AddBaselineHazards(const Task& task, const Scaling& scaling, v1::Models& models);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_BASELINE_H_
