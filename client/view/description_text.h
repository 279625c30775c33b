#ifndef NETFED_CLIENT_VIEW_DESCRIPTION_TEXT_H_
#define NETFED_CLIENT_VIEW_DESCRIPTION_TEXT_H_

#include <string>
#include <vector>

#include "netfed/v1/registry.pb.h"

namespace netfed {

// A table of columns by sites for each dataset, and then what is amiss.
std::string DescriptionText(const v1::DescribeDataResponse& response);

// One line for each site or dataset that is not described.
std::vector<std::string> NotesOfUndescribed(const v1::DescribeDataResponse& response);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_DESCRIPTION_TEXT_H_
