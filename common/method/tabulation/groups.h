#ifndef NETFED_COMMON_METHOD_TABULATION_GROUPS_H_
#define NETFED_COMMON_METHOD_TABULATION_GROUPS_H_

#include <string>
#include <vector>

#include "common/design/rows.h"
#include "common/method/core/plan.h"

namespace netfed {

inline constexpr char kAllRows[] = "all";

// How `by` sorts a job's rows. Without it, or if it is the node, they are all in one group.
struct RowGroups {
  explicit RowGroups(const ModelMatrix& matrix) {
    const std::span<const ModelMatrix::Column> columns = matrix.feature_columns();
    if (columns.empty() || columns.back().may_be_absent) return;
    input = columns.size() - 1;
    names = columns.back().levels.values;
  }

  size_t size() const { return names.size(); }
  size_t Of(std::span<const double> row) const {
    return input ? std::llround(row[*input] * scale + centre) : 0;
  }

  std::vector<std::string> names = {kAllRows};
  std::optional<size_t> input;
  // Those of that input, if the rows have been scaled.
  double centre = 0;
  double scale = 1;
};

template <typename Visitor>
void ForEachRowOf(const Rows& rows, const Visitor& visit) {
  for (uint32_t node = 0; node < rows.nodes(); ++node) {
    for (int64_t row = 0; row < rows.count(node); ++row) visit(rows.Range(node, row, 1));
  }
}

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_TABULATION_GROUPS_H_
