#include "common/design/reading/dataset_reader.h"
#include "common/design/rows.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

class OneNode final : public ExampleSink {
 public:
  explicit OneNode(Rows& rows) : rows_(rows) {}
  bool Wants(const std::string& /*node*/) override { return true; }
  absl::Status Add(std::span<const double> example) override {
    return rows_.Add(0, example) ? absl::OkStatus() : Fault("no room");
  }

 private:
  Rows& rows_;
};

TEST(Selection, EveryRoleIsListedReadAndLeftOutOfTheDefaultFeatures) {
  const TempFolder folder;
  const Dataset dataset{
      .path = folder.Write("t.csv", "node,Dead,x,w,y,o,z\na,0,1,2,3,4,5\na,1,1,,3,4,5\n")};
  Selection selection{.label = "y", .weight = "w", .offset = "o", .event = "dead"};
  selection.features = Must(Inspect(dataset, selection)).features;
  EXPECT_THAT(selection.ColumnNames(), testing::ElementsAre("x", "z", "w", "o", "dead", "y"));

  Rows rows = Must(Rows::Create(std::vector<int64_t>{2}, selection.Layout(/*intercept=*/true)));
  OneNode sink(rows);
  EXPECT_EQ(Must(ReadExamples(dataset, selection, sink)), 1);
  const std::span<const double> row = rows.Range(0, 0, 1);
  EXPECT_THAT(std::vector(row.begin(), row.begin() + 3), testing::ElementsAre(1, 5, 1));
  EXPECT_THAT(rows.layout().ResponseOf(row), testing::FieldsAre(3, 2, 4, 0));
}

TEST(Selection, RoleThatAJobLacksIsNeutral) {
  const RowLayout layout{.features = 1};
  const std::vector<double> row = {7, 9};
  EXPECT_THAT(layout.ResponseOf(row), testing::FieldsAre(9, 1, 0, 1));
}

}  // namespace
}  // namespace netfed
