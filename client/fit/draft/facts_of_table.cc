#include <map>

#include "client/fit/draft/facts.h"
#include "common/design/profile/column_kind.h"

namespace netfed {
namespace {

// The nodes at which most rows lack the column, if those are a good share of the table.
std::vector<std::string> NodesWithout(const ColumnProfile& column, const TableProfile& table,
                                      std::span<const int64_t> rows_at) {
  constexpr int64_t kFewestRows = 5;
  std::map<uint32_t, int64_t> gaps_at;
  for (const int64_t row : column.gaps) ++gaps_at[table.node_of_row[row]];
  std::vector<std::string> nodes;
  int64_t rows = 0;
  for (const auto& [node, gaps] : gaps_at) {
    if (gaps < kFewestRows || 2 * gaps <= rows_at[node]) continue;
    nodes.push_back(table.nodes[node]);
    rows += rows_at[node];
  }
  return 10 * rows >= table.rows ? nodes : std::vector<std::string>();
}

}  // namespace

DataFacts FactsOfTable(TableProfile table) {
  DataFacts data{.is_at_hand = true,
                 .rows = static_cast<double>(table.rows),
                 .groups = std::vector<double>(table.rows, 1)};
  std::vector<int64_t> rows_at(table.nodes.size());
  for (const uint32_t node : table.node_of_row) ++rows_at[node];
  for (ColumnProfile& column : table.columns) {
    const bool holds_numbers = column.holds_numbers();
    const auto is_negative = [](const auto& value) { return value.first.starts_with('-'); };
    ColumnFacts facts{.holds_numbers = holds_numbers,
                      .has_two_values_at_most = column.values.size() <= 2,
                      .is_constant = column.values.size() == 1,
                      .may_hold_counts =
                          !column.has_fractions && std::ranges::none_of(column.values, is_negative),
                      .may_hold_codes = MayHoldCodes(column),
                      .holds_dates = HoldsDates(column),
                      .holds_free_text = HoldsFreeText(column),
                      .is_named_like_id = holds_numbers && IsNamedLikeId(column),
                      .numbers_rows = holds_numbers && NumbersTheRows(column),
                      .names_nodes = !holds_numbers && !column.words_vary_within_nodes &&
                                     column.values.size() == table.nodes.size(),
                      .mostly_empty_at = NodesWithout(column, table, rows_at)};
    for (const size_t row : std::exchange(column.gaps, {})) facts.gaps.push_back({row});
    facts.seen = std::move(column);
    data.columns.push_back(std::move(facts));
  }
  data.nodes = std::move(table.nodes);
  return data;
}

}  // namespace netfed
