#ifndef NETFED_SERVER_REGISTRY_SITES_DISAGREEMENTS_H_
#define NETFED_SERVER_REGISTRY_SITES_DISAGREEMENTS_H_

#include <string>
#include <vector>

#include "netfed/v1/registry.pb.h"

namespace netfed {

// Says in words where the sites' descriptions of a dataset do not fit together.
std::vector<std::string> Disagreements(const v1::DescribeDataResponse& response);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_SITES_DISAGREEMENTS_H_
