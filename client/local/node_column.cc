#include "client/local/node_column.h"

#include <algorithm>
#include <array>
#include <functional>
#include <tuple>
#include <vector>

#include "common/design/profile/profile.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

bool IsNamedLikeNodes(const ColumnProfile& column) {
  constexpr std::array kWords = {"center", "centre", "city",     "clinic", "county",
                                 "device", "group",  "hospital", "region", "school",
                                 "sensor", "site",   "station",  "subject"};
  return std::ranges::any_of(kWords, [name = FoldedName(column.name)](const char* word) {
    return name.find(word) != std::string::npos;
  });
}

// Those that split the rows into groups, the likeliest first.
std::vector<std::string> LikelyNodeColumns(const TableProfile& table) {
  std::vector<std::tuple<bool, size_t, std::string>> ranked;
  for (const ColumnProfile& column : table.columns) {
    const size_t values = column.values.size();
    const bool has_groups =
        values > 1 && values < ColumnProfile::kMostValues && 2 * values <= table.node_of_row.size();
    if (column.has_fractions || column.dates > column.words) continue;
    if (IsNamedLikeNodes(column) || (has_groups && !column.holds_numbers()))
      ranked.emplace_back(IsNamedLikeNodes(column), values, column.name);
  }
  std::ranges::sort(ranked, std::greater());
  std::vector<std::string> names;
  names.reserve(ranked.size());
  for (const auto& [is_named, values, name] : ranked) names.push_back(name);
  return names;
}

}  // namespace

absl::Status ValidateNodeColumn(const Dataset& dataset) {
  absl::Status status = AllColumns(dataset).status();
  if (status.ok()) return status;
  Dataset as_one_node = dataset;
  as_one_node.node = "all";
  const auto columns = AllColumns(as_one_node);
  const auto table = columns.ok() ? ProfileColumns(as_one_node, *columns, {}) : columns.status();
  const std::vector<std::string> likely =
      table.ok() ? LikelyNodeColumns(*table) : std::vector<std::string>();
  if (likely.empty()) return status;
  return Reworded(status,
                  fmt::format("{}; going by the rows, the likeliest {} {}", PublicMessage(status),
                              likely.size() == 1 ? "is" : "are", QuotedList(likely, 3)));
}

}  // namespace netfed
