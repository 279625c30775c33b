#ifndef NETFED_SERVER_SITE_DATA_FIRST_LOOK_H_
#define NETFED_SERVER_SITE_DATA_FIRST_LOOK_H_

#include <stop_token>
#include <string>
#include <vector>

#include "server/site/data/holdings.h"

namespace netfed {

// Logs each name in the policy that no table has.
void LogUnknownNamesInPolicy(const std::stop_token& stop, const Holdings& holdings);

// Does that too, and reads each dataset through and logs what it holds, so that its owner sees a
// mistake before any job does. A fault is only logged, as jobs read the tables anew.
void LogDatasets(const std::stop_token& stop, const Holdings& holdings);

// A warning for each dataset or column that the site's policy names and that the site lacks. It
// reads the tables' headers.
std::vector<std::string> UnknownNamesInPolicy(const Holdings& holdings);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_FIRST_LOOK_H_
