#ifndef NETFED_SERVER_SITE_DATA_DESCRIPTION_H_
#define NETFED_SERVER_SITE_DATA_DESCRIPTION_H_

#include <string>
#include <vector>

#include "netfed/v1/site.pb.h"
#include "server/site/data/holdings.h"

namespace netfed {

// Reads the datasets through, and gives what the policy lets the submitter know of them.
// `faults` gets what is wrong with the tables, which is for their owner alone.
v1::SiteDescription DescribeHoldings(const Holdings& holdings, const Policy& policy,
                                     const v1::DescriptionQuery& query,
                                     std::vector<std::string>& faults);

// Gives all that there is to know of them, with the values of each column that has only a few.
v1::SiteDescription DescribeToOwner(const Holdings& holdings, std::vector<std::string>& faults);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_DESCRIPTION_H_
