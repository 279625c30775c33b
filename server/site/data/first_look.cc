#include "server/site/data/first_look.h"

#include <atomic>
#include <functional>
#include <numeric>
#include <vector>

#include "common/design/reading/dataset_reader.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/log.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"
#include "server/site/data/unknown_names.h"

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
      if (const absl::Status status = LogDataset(name, dataset); !status.ok())
        LogWarning("dataset {}: {}", Quoted(name), OwnerMessage(status));
    }
  });
}

}  // namespace netfed
