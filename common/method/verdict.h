#ifndef NETFED_COMMON_METHOD_VERDICT_H_
#define NETFED_COMMON_METHOD_VERDICT_H_

#include <span>
#include <vector>

#include "netfed/v1/site.pb.h"

namespace netfed {

// A method's advice in a verdict. Protocol level 1 has a field for each entry of its two methods'.
void PutAdvice(const v1::JobSpec& spec, int64_t level, std::span<const double> advice,
               v1::Verdict& verdict);
std::vector<double> AdviceIn(const v1::JobSpec& spec, int64_t level, const v1::Verdict& verdict);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_VERDICT_H_
