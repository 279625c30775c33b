#ifndef NETFED_SERVER_SITE_DATA_NODE_LIST_H_
#define NETFED_SERVER_SITE_DATA_NODE_LIST_H_

#include <string>
#include <vector>

#include "common/io/dataset/dataset.h"

namespace netfed {

// The table given with --nodes. With a column `site` it divides the nodes among several sites,
// which can then read one and the same dataset.
struct NodeList {
  static absl::StatusOr<NodeList> Read(const Dataset& table, const std::string& site);

  // Both ascend.
  std::vector<std::string> own;
  std::vector<std::string> others;
  // The site in the first row answers for the rows that belong to no listed node.
  bool is_first = true;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_NODE_LIST_H_
