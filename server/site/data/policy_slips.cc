#include "server/site/data/policy_slips.h"

#include <algorithm>

#include "common/base/text.h"

namespace netfed {
namespace {

void AddSlips(std::string_view noun, const google::protobuf::RepeatedPtrField<std::string>& named,
              std::span<const std::string> known, std::string (*normal)(std::string_view),
              std::vector<std::string>& slips) {
  for (const std::string& name : named) {
    if (name == "*" || known.empty() || std::ranges::count(known, normal(name), normal) > 0)
      continue;
    const auto meant = NearMiss(name, known);
    slips.push_back(fmt::format("the policy names the {} {}, which the site lacks{}", noun,
                                Quoted(name),
                                meant ? fmt::format("; did you mean {}?", Quoted(*meant)) : ""));
  }
}

// Empty unless every table's are known, as a name might then be in the one that cannot be read.
std::vector<std::string> ColumnsOfAll(const Holdings& holdings) {
  std::vector<std::string> columns;
  for (const auto& [name, dataset] : holdings.datasets) {
    const std::vector<std::string> own = AllColumns(dataset).value_or(std::vector<std::string>());
    if (own.empty()) return {};
    columns.insert(columns.end(), own.begin(), own.end());
    columns.push_back(dataset.node_column);
  }
  return columns;
}

}  // namespace

std::vector<std::string> SlipsInPolicy(const Holdings& holdings) {
  const std::shared_ptr<const Policy> policy = holdings.policy.Now();
  const v1::Policy& rules = policy->rules();
  if (rules.allow().empty() && rules.publish_values().empty()) return {};
  std::vector<std::string> datasets;
  for (const auto& [name, dataset] : holdings.datasets) datasets.push_back(name);
  const std::vector<std::string> columns = ColumnsOfAll(holdings);

  std::vector<std::string> slips;
  for (const v1::Policy::Grant& grant : rules.allow()) {
    AddSlips("dataset", grant.datasets(), datasets, CanonicalName, slips);
    AddSlips("column", grant.columns(), columns, FoldedName, slips);
  }
  AddSlips("column", rules.publish_values(), columns, FoldedName, slips);
  return slips;
}

}  // namespace netfed
