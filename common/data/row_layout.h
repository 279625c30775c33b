#ifndef NETFED_COMMON_DATA_ROW_LAYOUT_H_
#define NETFED_COMMON_DATA_ROW_LAYOUT_H_

#include <algorithm>
#include <optional>
#include <span>
#include <vector>

namespace netfed {

// What a job uses a column for.
enum class ColumnRole { kFeature, kWeight, kOffset, kEvent, kLabel };

// Where a row's values lie: the features, a constant 1 if there is an intercept, those of the other
// roles that the job has, and last the label, which is 0 in a job without one.
struct RowLayout {
  size_t dimension() const { return features + (intercept ? 1 : 0); }
  size_t stride() const { return dimension() + extras.size() + 1; }

  static double Label(std::span<const double> row) { return row.back(); }
  double Weight(std::span<const double> row) const {
    return Extra(row, ColumnRole::kWeight).value_or(1);
  }
  double Offset(std::span<const double> row) const {
    return Extra(row, ColumnRole::kOffset).value_or(0);
  }
  double Event(std::span<const double> row) const {
    return Extra(row, ColumnRole::kEvent).value_or(1);
  }

  // Fills `row` from an example, which is a row that may lack the constant.
  void LayOut(std::span<const double> example, std::span<double> row) const {
    std::ranges::copy(example.first(features), row.begin());
    if (intercept) row[features] = 1;
    std::ranges::copy(example.last(extras.size() + 1), row.subspan(dimension()).begin());
  }

  std::optional<double> Extra(std::span<const double> row, ColumnRole role) const {
    const auto found = std::ranges::find(extras, role);
    if (found == extras.end()) return std::nullopt;
    return row[dimension() + (found - extras.begin())];
  }

  size_t features = 0;
  bool intercept = false;
  std::vector<ColumnRole> extras;  // In ascending order.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DATA_ROW_LAYOUT_H_
