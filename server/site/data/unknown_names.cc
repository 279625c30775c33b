#include "server/site/data/unknown_names.h"

#include <algorithm>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

void AddUnknownNames(std::string_view noun,
                     const google::protobuf::RepeatedPtrField<std::string>& named,
                     std::span<const std::string> known, std::string (*normal)(std::string_view),
                     std::vector<std::string>& unknown) {
  for (const std::string& name : named) {
    if (name == "*" || known.empty() || std::ranges::count(known, normal(name), normal) > 0)
      continue;
    const auto meant = NearMiss(name, known);
    unknown.push_back(fmt::format("the policy names the {} {}, which the site lacks{}", noun,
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

std::vector<std::string> UnknownNamesInPolicy(const Holdings& holdings) {
  const std::shared_ptr<const Policy> policy = holdings.policy.Now();
  const v1::Policy& rules = policy->rules();
  if (rules.allow().empty() && rules.publish_values().empty()) return {};
  std::vector<std::string> datasets;
  for (const auto& [name, dataset] : holdings.datasets) datasets.push_back(name);
  const std::vector<std::string> columns = ColumnsOfAll(holdings);

  std::vector<std::string> unknown;
  for (const v1::Policy::Grant& grant : rules.allow()) {
    AddUnknownNames("dataset", grant.datasets(), datasets, CanonicalName, unknown);
    AddUnknownNames("column", grant.columns(), columns, FoldedName, unknown);
  }
  AddUnknownNames("column", rules.publish_values(), columns, FoldedName, unknown);
  return unknown;
}

}  // namespace netfed
