#include "common/disclosure/guard/guard.h"

#include <algorithm>
#include <map>

#include "common/disclosure/guard/refusal.h"
#include "common/platform/base/text.h"

namespace netfed {

std::vector<size_t> EndsOfRuns(std::span<const double> sizes, double least) {
  std::vector<size_t> ends;
  double size = 0;
  for (size_t bin = 0; bin < sizes.size(); ++bin) {
    size += sizes[bin];
    if (size < least) continue;
    ends.push_back(bin + 1);
    size = 0;
  }
  if (size > 0 && !ends.empty()) ends.back() = sizes.size();
  return ends;
}

std::vector<size_t> Guard::EndsOfRuns(std::span<const double> sizes, int entries_of_row) const {
  return netfed::EndsOfRuns(sizes,
                            std::max(1.0, static_cast<double>(rules_.min_rows) * entries_of_row));
}

bool Guard::AllowsOwnMatrix(std::span<const std::vector<double>> columns, size_t weights) const {
  return allows_own_totals() && HasRowsEnough(columns, weights);
}

// An estimate and its error give away the four counts of a table of two columns with two values.
bool Guard::AllowsOwnFit(std::span<const std::vector<double>> columns, size_t weights) const {
  const auto has_rare_cell = [&](const std::vector<double>& column) {
    std::map<std::pair<double, double>, int64_t> cells;
    for (size_t row = 0; row < column.size() && cells.size() <= 4; ++row)
      ++cells[{column[row], columns.back()[row]}];
    return cells.size() <= 4 &&
           std::ranges::any_of(cells, [&](const auto& cell) { return IsTooFew(cell.second); });
  };
  return HasRowsEnough(columns, weights) && std::ranges::none_of(columns, has_rare_cell);
}

bool Guard::HasRowsEnough(std::span<const std::vector<double>> columns, size_t weights) const {
  if (most_too_few() == 0) return true;
  if (std::ssize(columns[0]) / rules_.min_rows < static_cast<int64_t>(std::max<size_t>(weights, 2)))
    return false;
  // A value that all rows but a few have is the median.
  return std::ranges::none_of(columns, [&](std::vector<double> column) {
    const auto middle = column.begin() + std::ssize(column) / 2;
    std::ranges::nth_element(column, middle);
    return IsTooFew(std::ssize(column) - std::ranges::count(column, *middle));
  });
}

absl::Status Guard::AdmitTotals(const CountsOfMatrix& own, const CountsOfMatrix& total,
                                double sites) const {
  if (own.rows == 0) return absl::OkStatus();
  const bool is_hidden = sites >= kFewestSitesThatHide;
  if (!is_hidden && rules_.withholds_models) return RefuseUnhiddenModels();
  if (!is_hidden && rules_.counts_on_three_sites) return RefuseFewerSitesThanApproved();
  if (most_too_few() == 0) return absl::OkStatus();

  const CountsOfMatrix& counts = is_hidden ? total : own;
  const char* where = is_hidden ? "at all sites together"
                                : "at this site, which has too few other sites to hide among";
  for (const auto& [column, rows, is_outcome] : counts.groups) {
    if (rows == 0 || Allows(rows)) continue;
    return RefuseByPolicy(
        "min_rows", "{} sets apart fewer than {} rows {}, so a total would show them; {}",
        Quoted(column), rules_.min_rows, where,
        is_outcome ? "the job needs more rows" : "leave that column out of `features`");
  }
  if (counts.rows >= static_cast<double>(rules_.min_rows) * static_cast<double>(counts.weights))
    return absl::OkStatus();
  return RefuseByPolicy(
      "min_rows", "there are fewer than {} rows for each of {} {}; use fewer features or curves",
      rules_.min_rows, Count(counts.weights, "shared weight"), where);
}

}  // namespace netfed
