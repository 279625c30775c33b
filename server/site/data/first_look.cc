#include "server/site/data/first_look.h"

#include <algorithm>
#include <atomic>
#include <functional>
#include <numeric>
#include <vector>

#include "common/design/reading/dataset_reader.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/log.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

absl::Status LogDataset(const std::string& name, const Dataset& dataset) {
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, {}));
  ASSIGN_OR_RETURN(const std::vector<DatasetFile> files, ListFiles(dataset));
  ASSIGN_OR_RETURN(const NodeTable first, NodeTable::Open(dataset, files[0]));
  const bool shows_columns = !first.awaits_rows() && !first.hides_columns();
  LogInfo("dataset {} has {} of {}{}", Quoted(name),
          Count(std::reduce(contents.rows.begin(), contents.rows.end()), "row"),
          Count(std::ssize(contents.nodes), "node"),
          shows_columns ? ", and the columns " + QuotedList(first.ValueColumns(), 50) : "");
  if (first.is_plain()) {
    LogInfo(
        "dataset {} has no column {}, so it is one node, named {}; if a column tells its nodes, "
        "name that with --node-column{}",
        Quoted(name), Quoted(dataset.node_column), Quoted(first.node()),
        first.table().has_row_names() ? ", which is '' for the first" : "");
  }
  for (const std::string& warning : contents.warnings)
    LogWarning("dataset {}: {}", Quoted(name), warning);
  return absl::OkStatus();
}

void Interruptibly(const std::stop_token& stop, const std::function<void()>& work) {
  std::atomic<bool> is_stopped = false;
  const std::stop_callback interrupt(stop, [&] { is_stopped = true; });
  const InterruptionScope scope(&is_stopped);
  try {
    work();
  } catch (const Interrupted&) {
    return;
  }
}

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

void LogUnknownNamesInPolicy(const std::stop_token& stop, const Holdings& holdings) {
  Interruptibly(stop, [&] {
    for (const std::string& warning : UnknownNamesInPolicy(holdings)) LogWarning("{}", warning);
  });
}

void LogDatasets(const std::stop_token& stop, const Holdings& holdings) {
  LogUnknownNamesInPolicy(stop, holdings);
  if (!LogsInfo()) return;
  Interruptibly(stop, [&] {
    for (const auto& [name, dataset] : holdings.datasets) {
      if (const absl::Status status = LogDataset(name, holdings.DatasetFor(name)); !status.ok())
        LogWarning("dataset {}: {}", Quoted(name), OwnerMessage(status));
    }
  });
}

std::vector<std::string> UnknownNamesInPolicy(const Holdings& holdings) {
  const std::shared_ptr<const Policy> policy = holdings.policy.Now();
  const v1::Policy& rules = policy->rules();
  if (rules.allow().empty() && rules.publish_values().empty()) return {};
  const std::vector<std::string> datasets = holdings.Names();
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
