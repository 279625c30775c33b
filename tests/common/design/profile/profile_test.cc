#include "common/design/profile/profile.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

TEST(Profile, KnowsDatesInTheirUsualForms) {
  for (const char* date :
       {"2024-03-01", "2024-03-01T10:00:00Z", "1/3/2024", "01.03.24", "1 March 2024", "01-Mar-24",
        "01MAR2024", "Mar 1, 2024", "2024-03", "10:30", "Fri, 1 Mar 2024"})
    EXPECT_TRUE(LooksLikeDate(date)) << date;
  for (const char* other :
       {"March", "18-24", "120/80", "T2", "ward 3", "1 married", "", "-", "65+"})
    EXPECT_FALSE(LooksLikeDate(other)) << other;
}

TEST(Profile, TakesADashForAGapAmongNumbersAndAValueAmongWords) {
  const TempFolder folder;
  const std::vector<std::string> columns = {"x", "kind"};
  const TableProfile table = Must(ProfileColumns(
      {.path = folder.Write("t.csv", "node,x,kind\na,1,-\na,-,+\nb,2.5,NA\nb,3,+\n")}, columns,
      {}));
  EXPECT_THAT(table.columns[0].gaps, testing::ElementsAre(1));
  EXPECT_TRUE(table.columns[0].holds_numbers());
  EXPECT_THAT(table.columns[1].gaps, testing::ElementsAre(2));
  EXPECT_EQ(table.columns[1].values.size(), 2);
}

}  // namespace

}  // namespace netfed
