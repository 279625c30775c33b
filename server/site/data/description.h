#ifndef NETFED_SERVER_SITE_DATA_DESCRIPTION_H_
#define NETFED_SERVER_SITE_DATA_DESCRIPTION_H_

#include "netfed/v1/site.pb.h"
#include "server/site/data/holdings.h"

namespace netfed {

// Reads the datasets through, and gives what the policy lets the submitter know of them.
v1::SiteDescription DescribeHoldings(const Holdings& holdings, const v1::DescriptionQuery& query);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_DESCRIPTION_H_
