#ifndef NETFED_COMMON_DESIGN_PROFILE_ROW_REMARKS_H_
#define NETFED_COMMON_DESIGN_PROFILE_ROW_REMARKS_H_

#include <limits>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/platform/base/status.h"

namespace netfed {

// Counts the rows that each column costs.
class Gaps {
 public:
  void Add(const std::string& column) { ++rows_by_column_[column]; }
  // Forgets the columns that cost fewer rows.
  void KeepFrom(int64_t least_count);

  bool empty() const { return rows_by_column_.empty(); }
  // "values are missing in column ...", the costliest first. A count below `least_count` is left
  // out, as it would tell of single rows.
  std::string Describe(int64_t least_count) const;
  // What to do about the costliest.
  std::string Advice(const ModelMatrix& matrix) const;

 private:
  std::vector<std::pair<std::string, int64_t>> ByCost() const;

  std::map<std::string, int64_t> rows_by_column_;
};

// Looks for numbers such as -9999 that lie far from the rest of their column, and so are likely to
// stand for a missing value.
class StrayCodes {
 public:
  // The matrix must list its features.
  explicit StrayCodes(const ModelMatrix& matrix);

  void Add(std::span<const double> example) {
    for (size_t i = 0; i < columns_.size(); ++i) {
      if (example[i] < columns_[i].least || example[i] > columns_[i].most)
        columns_[i].Add(example[i]);
    }
  }

  // Each has the code as its private detail.
  std::vector<absl::Status> Warnings() const;

 private:
  struct Column {
    void Add(double value);

    std::string name;
    // Of the values that are like no code.
    double least = std::numeric_limits<double>::infinity();
    double most = -std::numeric_limits<double>::infinity();
    std::set<double> codes;
  };

  std::vector<Column> columns_;  // For each of an example's values.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_PROFILE_ROW_REMARKS_H_
