#ifndef NETFED_COMMON_DISCLOSURE_GUARD_RARE_GROUPS_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_RARE_GROUPS_H_

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/disclosure/guard/guard.h"
#include "common/disclosure/guard/leverage.h"

namespace netfed {

// The most columns that the guard fits together. Beyond that, it looks at each alone.
inline constexpr size_t kMostColumnsFitted = 256;

// Some rows that a job's columns set apart from all others.
struct RareGroup {
  int64_t rows = 0;
  std::vector<std::string> columns;  // Those that have a large part in that.
};

// Looks for groups that are too small, among the columns with few values and the label's classes.
class RareGroups {
 public:
  using Visitor = std::function<void(std::span<const double> row)>;
  using Scan = std::function<void(const Visitor&)>;

  // If `is_hidden`, the counts of each column of 0 and 1 are judged over all sites, and not here.
  // Unless it `combines` them, it looks at each column alone.
  RareGroups(const ModelMatrix& matrix, const Guard& guard, bool is_hidden, bool combines = true);

  // Gives one such group, if the rows have any. They are in the matrix's layout and the data's
  // units.
  std::optional<RareGroup> Find(const Scan& scan);

 private:
  // The sum of some of a row's values, or whether that is `level`.
  struct Column {
    double Of(std::span<const double> row) const;

    std::string name;
    size_t first = 0;
    size_t values = 1;
    std::optional<double> level;
  };

  struct Tally {
    const Column* column = nullptr;
    std::vector<std::pair<double, int64_t>> counts;  // The commonest value first, in the end.
  };

  std::vector<Tally> CountValues(const Scan& scan) const;

  Guard guard_;
  bool is_hidden_;
  bool combines_;
  std::vector<Column> columns_;
  Leverages leverages_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_RARE_GROUPS_H_
