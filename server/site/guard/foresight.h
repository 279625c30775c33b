#ifndef NETFED_SERVER_SITE_GUARD_FORESIGHT_H_
#define NETFED_SERVER_SITE_GUARD_FORESIGHT_H_

#include <span>
#include <vector>

#include "common/method/core/plan.h"
#include "server/site/data/holdings.h"
#include "server/site/store/job_files.h"

namespace netfed {

// Tells the owner what jobs may come to, if all the site's nodes take part. It reads the rows, but
// nothing of that leaves the site or is remembered.

struct AskedJob {
  const Holdings& holdings;
  JobFiles& files;
  const v1::Survey& survey;
};

std::vector<v1::Finding> ForeseeJob(const AskedJob& job, const Plan& plan);

struct Foresight {
  std::vector<v1::Finding> findings;
  std::vector<v1::Finding> asked;  // Those of them for which the policy would make a job wait.
};

// Each analysis is compared with those before it too. It leaves out any that the policy refuses,
// and finds nothing if the policy would ask the owner nothing.
Foresight ForeseeStudy(const AskedJob& job, std::span<const Plan> analyses);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_FORESIGHT_H_
