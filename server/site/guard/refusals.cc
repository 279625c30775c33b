#include "server/site/guard/refusals.h"

#include <algorithm>
#include <map>
#include <regex>

#include "common/platform/base/log.h"
#include "common/platform/base/text.h"

namespace netfed {

Dataset Nameless(Dataset dataset) {
  dataset.shown_as = "its table";
  return dataset;
}

std::string WithoutPlaces(const std::string& message) {
  static const std::regex place(R"((row \d+ of )?its table( \(sheet \d+\))?(:\d+|, row \d+)?)");
  return std::regex_replace(message, place, "its table");
}

std::vector<std::string> FaultsByColumn(
    const Dataset& dataset, ModelMatrix matrix,
    const std::function<absl::Status(const Dataset&, const ModelMatrix&)>& read) {
  constexpr size_t kMostFaults = 20;
  const std::vector<std::string> order = AllColumns(dataset).value_or(std::vector<std::string>());
  std::multimap<ptrdiff_t, std::string> by_column;
  while (by_column.size() < kMostFaults) {
    const absl::Status fault = read(Nameless(dataset), matrix);
    if (!absl::IsInvalidArgument(fault)) break;
    // The caller has the first in full.
    if (!by_column.empty()) LogWarning("{}", OwnerMessage(fault));
    const std::string message = WithoutPlaces(PublicMessage(fault));
    // This is how Table::CellError begins.
    const auto column = std::ranges::find_if(order, [&](const std::string& name) {
      return message.starts_with("its table: column " + Quoted(name));
    });
    by_column.emplace(column - order.begin(), message);
    if (column == order.end()) break;
    const std::vector<std::string> used = matrix.ColumnNames();
    const auto place = std::ranges::find(used, FoldedName(*column), FoldedName);
    if (place == used.end()) break;
    matrix.DropColumn(place - used.begin());
  }
  std::vector<std::string> faults;
  for (auto& [place, message] : by_column) faults.push_back(std::move(message));
  return faults;
}

}  // namespace netfed
