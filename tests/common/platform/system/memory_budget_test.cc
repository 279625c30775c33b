#include "common/platform/system/memory_budget.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

TEST(MemoryBudget, JobsShareTheCapacityAndAnEpochReplacesItsPredecessor) {
  MemoryBudget budget;
  const auto first_epoch = Must(budget.Reserve("a", 60e6, 100e6));
  auto second_epoch = Must(budget.Reserve("a", 60e6, 100e6));
  EXPECT_THAT(ErrorOf(budget.Reserve("b", 50e6, 100e6)),
              testing::HasSubstr("other jobs hold 60 MB"));
  EXPECT_TRUE(budget.Reserve("b", 40e6, 100e6).ok());
  second_epoch.reset();
  EXPECT_TRUE(budget.Reserve("b", 100e6, 100e6).ok());
}

}  // namespace
}  // namespace netfed
