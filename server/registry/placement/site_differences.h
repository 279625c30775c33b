#ifndef NETFED_SERVER_REGISTRY_PLACEMENT_SITE_DIFFERENCES_H_
#define NETFED_SERVER_REGISTRY_PLACEMENT_SITE_DIFFERENCES_H_

#include <string>
#include <vector>

#include "server/registry/placement/placement.h"

namespace netfed {

// Warns where the sites that take part seem to write a node's name or a column's codes differently.
std::vector<std::string> WarnOfDifferences(const Placement& placement,
                                           const Inventories& inventories);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_PLACEMENT_SITE_DIFFERENCES_H_
