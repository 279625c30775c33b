#ifndef NETFED_COMMON_SPEC_JOB_WORDS_H_
#define NETFED_COMMON_SPEC_JOB_WORDS_H_

#include <string>

#include "netfed/v1/job.pb.h"

namespace netfed {

// What a complete job asks, in a line for people, as in "a table of age and sex, by arm".
std::string QuestionOf(const v1::JobSpec& spec);

// Such as "multilevel with own curves and trees".
std::string MethodAndShapes(const v1::JobSpec& spec);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_JOB_WORDS_H_
