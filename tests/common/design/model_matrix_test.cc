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

TEST(ModelMatrix, EveryRoleIsListedReadAndLeftOutOfTheDefaultFeatures) {
  const TempFolder folder;
  const Dataset dataset{
      .path = folder.Write("t.csv", "node,Dead,x,w,y,o,z\na,0,1,2,3,4,5\na,1,1,,3,4,5\n")};
  ModelMatrix matrix = PlanOf(SpecOf("loss: cox\nweights: w\noffset: o\nevent: dead")).matrix;
  matrix.SetFeatures(Must(Inspect(dataset, matrix)).features);
  EXPECT_THAT(matrix.ColumnNames(), testing::ElementsAre("x", "z", "w", "o", "dead", "y"));

  Rows rows = Must(Rows::Create(std::vector<int64_t>{2}, matrix.layout()));
  OneNode sink(rows);
  EXPECT_EQ(Must(ReadExamples(dataset, matrix, sink)), 1);
  const std::span<const double> row = rows.Range(0, 0, 1);
  EXPECT_THAT(std::vector(row.begin(), row.begin() + 2), testing::ElementsAre(1, 5));
  EXPECT_THAT(rows.layout().ResponseOf(row), testing::FieldsAre(3, 2, 4, 0, -INFINITY, 0, 0));
}

TEST(ModelMatrix, TermOfSeveralCellsIsTheirProduct) {
  const TempFolder folder;
  const Dataset dataset{.path = folder.Write("t.csv", "node,arm,dose,y\nn,C,7,9\nn,a,2,8\n")};
  const ModelMatrix matrix =
      PlanOf(SpecOf("formula: y ~ dose * arm\ncategories: {arm: [a, b, c]}")).matrix;
  EXPECT_THAT(matrix.InputNames(),
              testing::ElementsAre("dose", "arm=b", "arm=c", "dose:arm=b", "dose:arm=c"));
  EXPECT_THAT(matrix.terms().back(),
              testing::FieldsAre("dose:arm", testing::SizeIs(2), 3, 2, true));

  Rows rows = Must(Rows::Create(std::vector<int64_t>{2}, matrix.layout()));
  OneNode sink(rows);
  Must(ReadExamples(dataset, matrix, sink));
  const std::span<const double> both = rows.Range(0, 0, 2);
  EXPECT_THAT(std::vector(both.begin(), both.end()),
              testing::ElementsAre(7, 0, 1, 0, 7, 1, 9, 2, 0, 0, 0, 0, 1, 8));
}

TEST(ModelMatrix, RoleThatAJobLacksIsNeutral) {
  const RowLayout layout{.features = 1};
  const std::vector<double> row = {7, 9};
  EXPECT_THAT(layout.ResponseOf(row), testing::FieldsAre(9, 1, 0, 1, -INFINITY, 0, 0));
}

}  // namespace
}  // namespace netfed
