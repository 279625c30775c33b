#ifndef NETFED_COMMON_GRAPH_FORMATS_WHOLE_FORMATS_H_
#define NETFED_COMMON_GRAPH_FORMATS_WHOLE_FORMATS_H_

#include <string>
#include <string_view>

#include "common/graph/graph_builder.h"

namespace netfed {

// The formats that are read from a file's whole text. `path` is for messages.

absl::Status ReadMatrixMarket(const std::string& path, std::string_view text, GraphBuilder& graph);
absl::Status ReadGal(const std::string& path, std::string_view text, GraphBuilder& graph);
absl::Status ReadGraphMl(const std::string& path, std::string_view text, GraphBuilder& graph);

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_FORMATS_WHOLE_FORMATS_H_
