#include "common/disclosure/guard/cells.h"

#include <numeric>

#include "client/synthetic/random.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;

Guard GuardOfCells() { return Guard({.min_rows = 5}); }

std::vector<int64_t> DrawnCounts(size_t size, Random& random) {
  std::vector<int64_t> counts(size);
  for (int64_t& count : counts) count = std::llround(std::pow(random.Uniform(0, 3.2), 3));
  return counts;
}

TEST(Cells, SmallCountTakesTheNextSmallestWithIt) {
  EXPECT_THAT(ConcealCounts(GuardOfCells(), std::vector<int64_t>{40, 2, 0, 9}),
              ElementsAre(false, true, false, true));
  EXPECT_THAT(ConcealCounts(GuardOfCells(), std::vector<int64_t>{40, 2, 3, 9}),
              ElementsAre(false, true, true, false));
}

TEST(Cells, WhatALineOfATableWithholdsIsNeverTooFewRows) {
  const Guard guard = GuardOfCells();
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::vector<std::vector<int64_t>> table(2 + trial % 3);
    for (auto& counts : table) (counts = DrawnCounts(2 + trial % 5, random))[0] += 5;
    const Concealment cells(guard, table);
    std::vector<int64_t> of_levels(table[0].size());
    for (size_t group = 0; group < table.size(); ++group) {
      int64_t of_group = 0;
      for (size_t level = 0; level < of_levels.size(); ++level) {
        const int64_t count = table[group][level];
        ASSERT_TRUE(cells.Hides(group, level) || !guard.IsTooFew(count)) << trial;
        of_group += cells.Hides(group, level) ? count : 0;
        of_levels[level] += cells.Hides(group, level) && !cells.totals[level] ? count : 0;
      }
      ASSERT_FALSE(guard.IsTooFew(of_group)) << trial;
    }
    for (const int64_t count : of_levels) ASSERT_FALSE(guard.IsTooFew(count)) << trial;
  }
}

TEST(Cells, CutsLeaveNoPieceOfTooFewRows) {
  const Guard guard = GuardOfCells();
  EXPECT_THAT(AllowedCuts(guard, std::vector<int64_t>{3, 3, 3, 6}, std::vector<size_t>{2, 0, 1}),
              ElementsAre(2));
  Random random(2);
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<int64_t> counts = DrawnCounts(12, random);
    counts.back() += 5;
    std::vector<size_t> cuts = AllowedCuts(guard, counts, std::vector<size_t>{7, 1, 9, 0, 4, 5, 2});
    cuts.push_back(counts.size() - 1);
    std::ranges::sort(cuts);
    auto first = counts.begin();
    for (const size_t cut : cuts) {
      const auto end = counts.begin() + static_cast<ptrdiff_t>(cut) + 1;
      ASSERT_FALSE(guard.IsTooFew(std::reduce(std::exchange(first, end), end))) << trial;
    }
  }
}

}  // namespace
}  // namespace netfed
