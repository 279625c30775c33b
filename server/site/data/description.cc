#include "server/site/data/description.h"

#include <algorithm>

#include "common/design/profile/column_kind.h"
#include "common/io/dataset/fingerprint.h"
#include "common/method/own/catalogue.h"
#include "common/platform/base/text.h"
#include "server/site/data/private_data.h"

namespace netfed {
namespace {

constexpr size_t kMostNodeNames = 1000;

bool IsSmall(int64_t count, const Policy& policy) { return policy.guard().IsTooFew(count); }

// The values' counts and the missing one add up to the rows, so one small count hides them all.
void PublishValues(const ColumnProfile& profile, const Policy& policy,
                   v1::ColumnDescription& column) {
  column.set_has_rare_values(std::ranges::any_of(
      profile.values, [&](const auto& entry) { return IsSmall(entry.second.rows, policy); }));
  for (const auto& [key, value] : profile.values) {
    if (IsSmall(value.rows, policy)) continue;
    v1::ColumnDescription::Value& shown = *column.add_values();
    shown.set_text(value.text);
    if (column.has_missing() && !column.has_rare_values()) shown.set_rows(value.rows);
  }
}

v1::ColumnDescription DescribeColumn(const ColumnProfile& profile, int64_t rows,
                                     const Policy& policy) {
  v1::ColumnDescription column;
  column.set_name(profile.name);
  if (IsSmall(rows, policy)) return column;
  const bool has_few_values = IsSmall(rows - profile.missing, policy);
  // The count without a code can be had too.
  const bool has_rare_code = std::ranges::any_of(
      profile.declared_missing, [&](const auto& code) { return IsSmall(code.second, policy); });
  if (!has_few_values && !has_rare_code && !IsSmall(profile.missing, policy))
    column.set_missing(profile.missing);
  column.set_is_mostly_missing(2 * profile.missing > rows &&
                               (column.has_missing() || policy.guard().Allows(rows / 2)));
  if (has_few_values) return column;
  column.set_kind(KindOf(profile));
  column.set_has_two_values_at_most(profile.values.size() <= 2);
  if (policy.PublishesValues(profile.name) && profile.values.size() <= kMostLevels)
    PublishValues(profile, policy, column);
  return column;
}

void ShowNodes(std::vector<std::string> nodes, v1::DatasetDescription& description) {
  description.set_nodes(std::ssize(nodes));
  std::ranges::sort(nodes);
  nodes.resize(std::min(nodes.size(), kMostNodeNames));
  description.mutable_node_names()->Assign(nodes.begin(), nodes.end());
}

absl::Status DescribeDataset(const Holdings& holdings, const v1::DescriptionQuery& query,
                             const Policy& policy, v1::DatasetDescription& description,
                             std::vector<absl::Status>& faults) {
  Dataset dataset = holdings.DatasetFor(description.name());
  if (policy.budget() != nullptr) {
    dataset = dataset.LineByLine();
    *description.mutable_budget() = *policy.budget();
  }
  ASSIGN_OR_RETURN(const auto shown, ShownColumns(dataset));
  if (!shown) {
    description.set_message(
        "its header might be a row of data, so it is not shown; the site's owner can name its line "
        "with --header-line");
    return absl::OkStatus();
  }
  std::vector<std::string> columns = *shown;
  std::erase_if(columns, [&](const std::string& column) {
    return !policy.Grants(query.submitter(), description.name(), column);
  });
  if (policy.budget() != nullptr) {
    ASSIGN_OR_RETURN(std::vector<std::string> nodes, DeclaredNodes(holdings, dataset));
    ShowNodes(std::move(nodes), description);
    for (const std::string& column : columns) description.add_columns()->set_name(column);
    return absl::OkStatus();
  }
  const DataFingerprint fingerprint(dataset, holdings.secret);
  std::vector<std::string> codes(query.missing_values().begin(), query.missing_values().end());
  std::erase_if(codes, [&](const std::string& code) { return !policy.NamesMissingValue(code); });

  ASSIGN_OR_RETURN(TableProfile table,
                   ProfileColumns(dataset, columns, codes, ProfileDetail::kBrief));
  ShowNodes(std::move(table.nodes), description);
  description.set_fingerprint(fingerprint.Confirmed());
  if (!IsSmall(table.rows, policy)) description.set_rows(table.rows);
  for (const ColumnProfile& column : table.columns) {
    *description.add_columns() = DescribeColumn(column, table.rows, policy);
    if (KindOf(column) == v1::COLUMN_KIND_MIXED) faults.push_back(column.first_word_as_number);
  }
  return absl::OkStatus();
}

absl::Status DescribeProgram(const own::Program& program, const Policy& policy,
                             v1::DatasetDescription& description) {
  // Other descriptions wait behind this one.
  constexpr own::Patience kBrief{.for_answer = std::chrono::seconds(10)};
  ASSIGN_OR_RETURN(const own::Catalogue catalogue, own::Catalogue::Of(program, {}, kBrief));
  ShowNodes(catalogue.NodeNames(), description);
  description.set_weights(static_cast<int64_t>(catalogue.dimension));
  int64_t rows = 0;
  for (const auto& [name, node] : catalogue.nodes) rows += node.rows();
  if (policy.budget() != nullptr) *description.mutable_budget() = *policy.budget();
  if (policy.budget() == nullptr && !IsSmall(rows, policy)) description.set_rows(rows);
  return absl::OkStatus();
}

}  // namespace

v1::SiteDescription DescribeHoldings(const Holdings& holdings, const Policy& policy,
                                     const v1::DescriptionQuery& query,
                                     std::vector<std::string>& faults) {
  v1::SiteDescription site;
  site.set_needs_approval(policy.needs_approval());
  if (!policy.describes()) {
    site.set_message("its policy has `describe: none`");
    return site;
  }
  for (const std::string& name : holdings.Names()) {
    const bool is_program = holdings.programs.contains(name);
    const bool has_all = policy.GrantsAll(query.submitter(), name);
    if ((!query.dataset().empty() && name != query.dataset()) ||
        !(is_program ? has_all : policy.Grants(query.submitter(), name)))
      continue;
    v1::DatasetDescription& description = *site.add_datasets();
    description.set_name(name);
    std::vector<absl::Status> found;
    const absl::Status status =
        is_program ? DescribeProgram(*holdings.programs.at(name), policy, description)
                   : DescribeDataset(holdings, query, policy, description, found);
    found.push_back(status);
    for (const absl::Status& fault : found) {
      if (!fault.ok())
        faults.push_back(fmt::format("dataset {}: {}", Quoted(name), OwnerMessage(fault)));
    }
    if (status.ok()) continue;
    // The error may name a column.
    description.set_message(has_all ? PublicMessage(status)
                                    : "its table cannot be read; the site's log says why");
  }
  if (site.datasets().empty())
    site.set_message("its policy's `allow` does not grant you the data; ask its owner");
  return site;
}

v1::SiteDescription DescribeToOwner(const Holdings& holdings, std::vector<std::string>& faults) {
  v1::SiteDescription site = DescribeHoldings(holdings, Policy::ForOwnersEyes(), {}, faults);
  for (v1::DatasetDescription& dataset : *site.mutable_datasets()) {
    for (v1::ColumnDescription& column : *dataset.mutable_columns()) {
      if (column.kind() != v1::COLUMN_KIND_CATEGORY && column.kind() != v1::COLUMN_KIND_CODE &&
          !column.has_two_values_at_most())
        column.clear_values();
    }
  }
  return site;
}

}  // namespace netfed
