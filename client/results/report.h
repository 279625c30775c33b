#ifndef NETFED_CLIENT_RESULTS_REPORT_H_
#define NETFED_CLIENT_RESULTS_REPORT_H_

#include <span>
#include <string>

#include "common/graph/graph.h"
#include "netfed/v1/registry.pb.h"

namespace netfed {

// One page of HTML that needs no other file. Of a large job it shows an even sample. `clusters` may
// be empty.
std::string Report(const v1::GetJobResponse& job, const Graph& graph, const v1::Models& models,
                   std::span<const int> clusters);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_REPORT_H_
