#ifndef NETFED_COMMON_DISCLOSURE_GUARD_GUARD_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_GUARD_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// Of two sites, each can take its own share from a total.
inline constexpr int kFewestSitesThatHide = 3;

// What a matrix such as X'X would rest on.
struct CountsOfMatrix {
  // The rows that a column of 0 and 1 sets apart.
  struct Group {
    std::string column;
    double rows = 0;
    bool is_outcome = false;
  };

  std::vector<Group> groups;
  double rows = 0;
  int64_t weights = 0;
};

// Decides which figures may leave a site. Whoever has a figure says what it rests on, and knows
// nothing of the site's policy.
class Guard {
 public:
  struct Rules {
    int64_t min_rows = 0;
    bool withholds_models = false;
    bool requires_masking = false;
    bool counts_on_three_sites = false;  // The owner approved the job as one among so many.
  };

  // It lets everything pass, as befits the rows' own owner.
  Guard() = default;
  explicit Guard(Rules rules) : rules_(rules) {}

  // Whether a figure may rest on so many rows.
  bool Allows(double rows) const { return rows >= static_cast<double>(rules_.min_rows); }
  bool Allows(int64_t rows) const { return rows >= rules_.min_rows; }
  // Whether they are some, but too few.
  bool IsTooFew(int64_t rows) const { return rows > 0 && !Allows(rows); }
  // The largest such number, which is 0 if the guard has no row to look after.
  int64_t most_too_few() const { return rules_.min_rows < 2 ? 0 : rules_.min_rows - 1; }

  // Cuts a line of bins into runs that may each leave, and gives their ends. A row adds
  // `entries_of_row` to the sizes.
  std::vector<size_t> EndsOfRuns(std::span<const double> sizes, int entries_of_row) const;

  // Whether something may leave that one node's model would tell too.
  bool allows_models() const { return !rules_.withholds_models; }
  // Whether a total may leave that could be this site's alone.
  bool allows_own_totals() const { return !rules_.withholds_models && !rules_.requires_masking; }
  // The same for the sums of the products of these columns, of which `weights` are fitted.
  bool AllowsOwnMatrix(std::span<const std::vector<double>> columns, size_t weights) const;

  // Whether estimates may leave that are fitted to these columns of one node alone. The last is the
  // outcome.
  bool AllowsOwnFit(std::span<const std::vector<double>> columns, size_t weights) const;

  // A total of a matrix can itself be a row: if one patient is in a category, that category's line
  // of X'X is her features. This refuses a job whose matrices would rest on too few rows. It goes
  // by the site's `own` counts if too few `sites` have rows to hide those in the `total`.
  absl::Status AdmitTotals(const CountsOfMatrix& own, const CountsOfMatrix& total,
                           double sites) const;

 private:
  bool HasRowsEnough(std::span<const std::vector<double>> columns, size_t weights) const;
  Rules rules_;
};

// Cuts bins of these sizes into runs of at least `least`, and gives their ends. There is no run if
// all together have less.
std::vector<size_t> EndsOfRuns(std::span<const double> sizes, double least);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_GUARD_H_
