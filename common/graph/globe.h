#ifndef NETFED_COMMON_GRAPH_GLOBE_H_
#define NETFED_COMMON_GRAPH_GLOBE_H_

#include <algorithm>
#include <string>
#include <vector>

#include "common/base/text.h"

namespace netfed {

// The latitude's column and the longitude's, if there are both.
inline std::vector<std::string> GlobeColumns(const std::vector<std::string>& columns) {
  std::vector<std::string> found;
  for (const std::string_view names : {" lat latitude ", " lon lng long longitude "}) {
    const auto column = std::ranges::find_if(columns, [&](const std::string& name) {
      return names.find(" " + FoldedName(name) + " ") != std::string_view::npos;
    });
    if (column == columns.end()) return {};
    found.push_back(*column);
  }
  return found;
}

}  // namespace netfed

#endif  // NETFED_COMMON_GRAPH_GLOBE_H_
