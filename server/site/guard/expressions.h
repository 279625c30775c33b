#ifndef NETFED_SERVER_SITE_GUARD_EXPRESSIONS_H_
#define NETFED_SERVER_SITE_GUARD_EXPRESSIONS_H_

#include <span>
#include <string>
#include <vector>

#include "common/io/dataset/dataset.h"
#include "common/method/core/plan.h"
#include "netfed/v1/guard.pb.h"

namespace netfed {

// One finding for each of the job's expressions. An approval of it holds for that submitter, that
// dataset and that expression with its constants.
std::vector<v1::Finding> FindExpressions(const Plan& plan, const std::string& submitter);

// Reads the dataset, and adds to those findings what each condition leaves of its rows, and how
// many have each value of a computed column that has few.
void DescribeExpressions(const Plan& plan, const Dataset& dataset, std::span<v1::Finding> findings);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_EXPRESSIONS_H_
