#include "server/registry/placement/site_differences.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "common/design/profile/node_differences.h"
#include "common/platform/base/text.h"

namespace netfed {

std::vector<std::string> WarnOfDifferences(const Placement& placement,
                                           const Inventories& inventories) {
  std::vector<std::string> warnings;
  std::vector<std::string> nodes;
  std::map<std::string, std::pair<std::string, const v1::LabelOrder*>> first_orders;
  for (const std::string& site : placement.sites) {
    const v1::Inventory& inventory = inventories.at(site);
    nodes.insert(nodes.end(), inventory.nodes().begin(), inventory.nodes().end());
    for (const v1::LabelOrder& order : inventory.label_orders()) {
      const auto& [other, first] =
          first_orders.try_emplace(FoldedName(order.column()), site, &order).first->second;
      if (first->ranks_size() != order.ranks_size() ||
          std::ranges::equal(first->ranks(), order.ranks()))
        continue;
      warnings.push_back(fmt::format(
          "the value labels of column {} differ between the sites {} and {}, but the job goes by "
          "the "
          "codes; unless those mean the same, list the labels in `categories` or `classes`",
          Quoted(order.column()), Quoted(other), Quoted(site)));
    }
  }
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  if (std::string twins = WarnOfTwinNodes(nodes); !twins.empty())
    warnings.push_back(std::move(twins));
  return warnings;
}

}  // namespace netfed
