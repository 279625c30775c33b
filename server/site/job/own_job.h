#ifndef NETFED_SERVER_SITE_JOB_OWN_JOB_H_
#define NETFED_SERVER_SITE_JOB_OWN_JOB_H_

#include "netfed/v1/owner.pb.h"
#include "netfed/v1/stored.pb.h"
#include "server/site/data/policy.h"

namespace netfed {

// Tells a site's owner what a job asks, and what would leave the site under the policy.
v1::OwnJob ExplainRequest(const v1::JobRequest& request, const Policy& policy);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_OWN_JOB_H_
