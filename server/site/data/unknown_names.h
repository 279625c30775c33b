#ifndef NETFED_SERVER_SITE_DATA_UNKNOWN_NAMES_H_
#define NETFED_SERVER_SITE_DATA_UNKNOWN_NAMES_H_

#include <string>
#include <vector>

#include "server/site/data/holdings.h"

namespace netfed {

// A warning for each dataset or column that the site's policy names and that the site lacks. It
// reads the tables' headers.
std::vector<std::string> UnknownNamesInPolicy(const Holdings& holdings);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_UNKNOWN_NAMES_H_
