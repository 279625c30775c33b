#include <gtest/gtest.h>

#include <map>

#include "client/synthetic/random.h"
#include "common/disclosure/guard/partition.h"

namespace netfed {
namespace {

class Partitions : public testing::Test {
 protected:
  // The job uses the rows from `first` up to `last`, and tells apart those below `cut`.
  Refinement Job(uint64_t first, uint64_t last, uint64_t cut = 0, uint64_t deal = 0) {
    std::vector<UsedRow> rows;
    for (uint64_t row = first; row < last; ++row)
      rows.push_back({row * 0x9E3779B97F4A7C15, row < cut ? 1U : 0U});
    SortByKey(rows);
    return Refine(rows, deal, guard, partition);
  }

  Guard guard{{.min_rows = 3}};
  v1::Partition partition;
};

TEST_F(Partitions, RowsThatNoJobUsesAreNoFindingUntilOneDoes) {
  EXPECT_TRUE(Job(0, 28).groups.empty());
  EXPECT_FALSE(Job(0, 28).has_changed);
  EXPECT_EQ(Job(0, 30).brought_in, 2);
  EXPECT_TRUE(Job(0, 28).groups.empty());
}

TEST_F(Partitions, JobsThatDifferMuchInPairsMayStillSplitOffARow) {
  Job(0, 60);
  EXPECT_TRUE(Job(14, 60).groups.empty());
  EXPECT_EQ(Job(0, 15).split_off, 1);
  EXPECT_EQ(Job(0, 59).left_out, 1);
  EXPECT_EQ(Job(0, 60, /*cut=*/2).split_off, 2);
}

TEST_F(Partitions, DealIsAnotherOnlyForRowsThatHaveHadOne) {
  EXPECT_FALSE(Job(0, 30, 0, /*deal=*/1).is_another_deal);
  EXPECT_FALSE(Job(30, 60, 0, /*deal=*/2).is_another_deal);
  EXPECT_FALSE(Job(0, 30).is_another_deal);
  EXPECT_TRUE(Job(10, 20, 0, /*deal=*/2).is_another_deal);
  EXPECT_FALSE(Job(0, 30, 0, /*deal=*/1).is_another_deal);
}

TEST_F(Partitions, EqualRowsCountOneByOne) {
  std::vector<UsedRow> rows(10, {.key = 5});
  Refine(rows, 0, guard, partition);
  rows.resize(11, {.key = 5});
  EXPECT_EQ(Refine(rows, 0, guard, partition).brought_in, 1);
}

TEST_F(Partitions, ItsSizeDoesNotGrowWithTheJobs) {
  for (int job = 1; job <= 20; ++job) Job(0, 100, 50, job);
  const size_t bytes = partition.ByteSizeLong();
  for (int job = 21; job <= 1000; ++job) Job(0, 100, 50, job);
  EXPECT_EQ(partition.ByteSizeLong(), bytes);
}

TEST_F(Partitions, TwoRowsShareACellJustIfEveryJobHasTreatedThemAlike) {
  Random random(3);
  std::map<uint64_t, std::string> histories;
  for (uint64_t row = 0; row < 200; ++row) histories[row * 0x9E3779B97F4A7C15];
  for (int job = 0; job < 5; ++job) {
    std::vector<UsedRow> rows;
    for (auto& [key, history] : histories) {
      const auto group = static_cast<uint32_t>(random.Uniform(0, 3));
      history += std::to_string(group);
      if (group > 0) rows.push_back({key, group});
    }
    Refine(rows, 0, guard, partition);
    ASSERT_TRUE(IsSound(partition) && std::ranges::is_sorted(partition.keys()));
    for (int a = 0; a < partition.keys_size(); ++a) {
      for (int b = 0; b < a; ++b)
        ASSERT_EQ(partition.cells(a) == partition.cells(b),
                  histories[partition.keys(a)] == histories[partition.keys(b)]);
    }
  }
}

}  // namespace

}  // namespace netfed
