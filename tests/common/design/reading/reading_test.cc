#include "client/synthetic/random.h"
#include "common/design/reading/dataset_reader.h"
#include "common/io/table/text/csv_writer.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using namespace std::string_literals;

using Examples = std::vector<std::pair<std::string, std::vector<double>>>;

class Collector final : public ExampleSink {
 public:
  bool Wants(const std::string& node) override {
    node_ = node;
    return true;
  }
  absl::Status Add(std::span<const double> values) override {
    examples.emplace_back(node_, std::vector(values.begin(), values.end()));
    return absl::OkStatus();
  }

  Examples examples;

 private:
  std::string node_;
};

absl::StatusOr<Examples> Read(const std::string& bytes, ModelMatrix matrix = MatrixFor("y")) {
  const TempFolder folder;
  const Dataset dataset{.path = folder.Write("t.csv", bytes), .hide_folders = true};
  ASSIGN_OR_RETURN(const Contents contents, Inspect(dataset, matrix));
  matrix.SetFeatures(contents.features);
  Collector collector;
  RETURN_IF_ERROR(ReadExamples(dataset, matrix, collector).status());
  return collector.examples;
}

TEST(Table, DialectsReadAlike) {
  const Examples expected = {{"ä", {1234.5, -2}}, {"007", {0.25, 3}}};
  for (const std::string& text : {
           "node,x,y\nä,1234.5,-2\n007,0.25,3"s,
           "\xEF\xBB\xBFY;Node;X\r\n-2;ä;1 234,5\r\n3;007;0,25\r\n"s,
           "node\tx\ty\r\xE4\t1234.5\t-2\r007\t.25\t+3\r"s,
           "Survey 2024\n\nnode,x,y,,\n a\u0308 ,\"1,234.5\",\u22122,,\n,,\n007,2.5e-1,3\n"s,
           ",node,x,y\n0,ä,1234.5,-2\n1,b,NA,1\n2,007,0.25,3\n"s,
       }) {
    EXPECT_EQ(Must(Read(text)), expected) << text;
  }
}

TEST(Table, ErrorsNameTheLineAndNeverTheCell) {
  for (const auto& [row, cause] : std::vector<std::pair<std::string, std::string>>{
           {"a,secret,1", "column \"x\" is not a finite number"},
           {"a,secret", "has 2 cells"},
           {"a,1,2,secret", "has 4 cells"},
           {"a,\"secret,2", "never closed"},
           {"a,1,1e999", "column \"y\""}}) {
    EXPECT_THAT(ErrorOf(Read("node,x,y\nb,1,2\n" + row + "\n")),
                AllOf(HasSubstr("t.csv:3"), HasSubstr(cause), Not(HasSubstr("secret"))));
  }
}

TEST(Table, RowInPlaceOfAHeaderStaysPrivate) {
  EXPECT_THAT(ErrorOf(Read("a,secret,2\nb,3,4\n")),
              AllOf(HasSubstr("no column"), Not(HasSubstr("secret"))));
}

TEST(Table, DoubtfulMarkIsRefusedNotGuessed) {
  EXPECT_THAT(ErrorOf(Read("node;x;y\na;1,500;2\n")), HasSubstr("--decimal"));
}

TEST(Table, RowsAreTotalsByTheirSumsAndNotByTheirNamesAlone) {
  for (const auto& [rows, kept] : std::vector<std::pair<std::string, size_t>>{
           {"a,Jan,1,2\na,Feb,2,5\na,Total,3,7\n", 2},
           {"a,,1,2\na,,2,4\na Total,,3,6\nb,,1,3\nb Total,,1,3\nTotal 2023,,4,9\n", 3},
           {"a,,0.1,0.4\nb,,0.25,0.55\nMean,,0.18,0.48\n", 2},
           {"Total,,1,3\nTotal,,1,3\nb,,5,4\nTotal,,7,10\n", 3},
           {"All Saints,,4,11\nAll Saints,,2,5\nb,,1,3\nb,,1,2\n", 4},
           {"a,Note: redo,1,2\na,,2,4\n", 2}}) {
    EXPECT_EQ(Must(Read("node,month,x,y\n" + rows, MatrixFor("y", {"x"}))).size(), kept) << rows;
  }
  EXPECT_EQ(
      Must(Read("remark,node,y\nNote: redo,a,1\n,a,2\n", PlanOf(SpecOf("features: none")).matrix))
          .size(),
      2);
}

TEST(Table, ClassesAreReadByName) {
  const ModelMatrix usual = PlanOf(SpecOf("loss: logistic")).matrix;
  EXPECT_EQ(Must(Read("node,y\na,No\nb,YES\n", usual)), (Examples{{"a", {0}}, {"b", {1}}}));
  EXPECT_THAT(ErrorOf(Read("node,y\na,-1\nb,0\nc,1\n", usual)), HasSubstr("t.csv:3"));
  const ModelMatrix named = PlanOf(SpecOf("loss: logistic\nclasses: [well, ill]")).matrix;
  EXPECT_EQ(Must(Read("node,y\na,ill\nb,well\n", named)), (Examples{{"a", {1}}, {"b", {0}}}));
}

TEST(Table, WrittenNamesAndNumbersReadBackExactly) {
  Random random(1);
  const TempFolder folder;
  CsvWriter csv = Must(CsvWriter::Create(folder.path() + "/t.csv"));
  csv.Text("node").Text("y").EndRow();
  Examples written;
  const std::vector<std::string> pieces = {"=", "'",    "\"", ",", ";", "-",
                                           "1", "a\nb", "é",  "#", "@"};
  // Enough rows to cross the borders of the reader's buffer.
  for (int row = 0; row < 20000; ++row) {
    std::string name;
    for (int i = 0; i <= row % 4; ++i) name += pieces[static_cast<size_t>(random.Uniform(0, 11))];
    written.push_back({name, {random.Normal() * std::pow(10, random.Uniform(-30, 30))}});
    csv.Text(name).Number(written.back().second[0]).EndRow();
  }
  Must(csv.Commit());
  const std::string bytes = Must(ReadFile(folder.path() + "/t.csv"));
  EXPECT_TRUE(Must(Read(bytes)) == written);
  EXPECT_EQ(bytes.find("\n="), std::string::npos);
}

}  // namespace
}  // namespace netfed
