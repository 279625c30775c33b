#ifndef NETFED_COMMON_GRAPH_GLOBE_H_
#define NETFED_COMMON_GRAPH_GLOBE_H_

#include <string>
#include <vector>

namespace netfed {

// The latitude's column and the longitude's, if there are both.
std::vector<std::string> GlobeColumns(const std::vector<std::string>& columns);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GLOBE_H_
