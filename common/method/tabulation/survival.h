#ifndef NETFED_COMMON_METHOD_TABULATION_SURVIVAL_H_
#define NETFED_COMMON_METHOD_TABULATION_SURVIVAL_H_

#include <memory>

#include "common/method/core/inquiry.h"

namespace netfed {

// The method `survival`. Its first total fixes the intervals, and the second has each group's
// counts in those, and the sums of the log-rank test.
std::unique_ptr<Respondent> MakeSurvivalRespondent(const Task& task);
std::unique_ptr<Inquirer> MakeSurvivalInquirer(const Plan& plan, const Guard& guard);

// About the most sums in one of those totals.
double SumsOfSurvival(const Plan& plan);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_SURVIVAL_H_
