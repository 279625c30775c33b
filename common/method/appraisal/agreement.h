#ifndef NETFED_COMMON_METHOD_APPRAISAL_AGREEMENT_H_
#define NETFED_COMMON_METHOD_APPRAISAL_AGREEMENT_H_

#include <memory>

#include "common/method/core/inquiry.h"

namespace netfed {

// The key `by_node`. Each node fits the model's columns to its own rows, with nothing varying,
// bending or shrunk. Three totals then pool the estimates. The fits begin from the `result`.
std::unique_ptr<Respondent> MakeAgreementRespondent(const Task& task, const SiteResult& result);
std::unique_ptr<Inquirer> MakeAgreementInquirer(const Plan& plan);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_AGREEMENT_H_
