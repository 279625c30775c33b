#ifndef NETFED_SERVER_SITE_POLICY_OWN_JOB_H_
#define NETFED_SERVER_SITE_POLICY_OWN_JOB_H_

#include <map>
#include <string>
#include <vector>

#include "common/io/dataset/dataset.h"
#include "netfed/v1/owner.pb.h"
#include "netfed/v1/stored.pb.h"
#include "server/site/policy/policy.h"

namespace netfed {

// Whether the owner is told that three sites or more will hide this one's totals.
bool PromisesThreeSites(const Plan& plan, const v1::Survey& survey);

// Tells a site's owner what a job asks, and what would leave the site under the policy.
v1::OwnJob ExplainRequest(const v1::JobRequest& request, const Policy& policy);

// A private job cannot say that it finds no usable row, and is charged all the same. So while one
// waits for its owner, this reads its table and tells which rows it would leave out or cut off.
std::vector<std::string> RehearseRequest(const v1::JobRequest& request,
                                         const std::map<std::string, Dataset>& datasets);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_POLICY_OWN_JOB_H_
