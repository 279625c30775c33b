#ifndef NETFED_CLIENT_VIEW_LIVE_VIEW_H_
#define NETFED_CLIENT_VIEW_LIVE_VIEW_H_

#include <string>
#include <vector>

#include "netfed/v1/status.pb.h"

namespace netfed {

// The lines that show a running job on a terminal: its figures, their course, and each site.
std::vector<std::string> LiveView(const v1::JobStatus& status,
                                  const std::vector<v1::Check>& history);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_LIVE_VIEW_H_
