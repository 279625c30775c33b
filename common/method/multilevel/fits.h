#ifndef NETFED_COMMON_METHOD_MULTILEVEL_FITS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_FITS_H_

#include <memory>

#include "common/method/core/method.h"

namespace netfed::multilevel {

// A job runs these fits side by side, and ends with the inquiries of `by_node` and `validate`:
//
//   - its main one, which is classical if it can be;
//   - beside a classical one, the penalised one with its folds, if the job has scores;
//   - among few nodes, one in which only the intercept varies, for the common effects;
//   - for `validate`, one without each node.
std::unique_ptr<Learner> MakeFits(const Task& task);
bool IsClassical(const Plan& plan, const DataSummary& data);

// Refuses a job that needs the classical fit, but has a key that rules it out.
absl::StatusOr<std::unique_ptr<Coordinator>> CoordinateFits(const Plan& plan,
                                                            const DataSummary& data);

// About how many sums those beside the penalised one add to a round's total.
double SumsOfOtherFits(const Plan& plan, const DataSummary& data);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_FITS_H_
