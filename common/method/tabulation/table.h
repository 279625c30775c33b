#ifndef NETFED_COMMON_METHOD_TABULATION_TABLE_H_
#define NETFED_COMMON_METHOD_TABULATION_TABLE_H_

#include <memory>

#include "common/method/core/inquiry.h"

namespace netfed {

// The method `table`. Its totals are the counts and the sums, then the squares about the means, and
// then the histograms of a QuartileSearch.
std::unique_ptr<Respondent> MakeTableRespondent(const Task& task);
std::unique_ptr<Inquirer> MakeTableInquirer(const Plan& plan, const Guard& guard);

// The most sums in one of those totals.
double SumsOfTable(const Plan& plan);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_TABLE_H_
