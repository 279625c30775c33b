#include "common/io/table/text/header.h"

#include "absl/strings/str_split.h"
#include "common/design/reading/dataset_reader.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Each line is a row of comma-separated cells.
HeaderGuess Guess(const std::string& text, const Cells& other_header = {}) {
  std::vector<Cells> rows;
  for (const std::string& line : Cells(absl::StrSplit(text, '\n')))
    rows.push_back(line.empty() ? Cells() : Cells(absl::StrSplit(line, ',')));
  return FindHeader(rows, {.node_column = "node", .other_header = other_header});
}

TEST(Header, OrdinaryHeadersAreSure) {
  const std::string categories = "red,a,a,yes\nblue,b,b,no\nred,a,b,no\nblue,b,a,yes\n";
  for (const auto& [text, row] : std::vector<std::pair<std::string, size_t>>{
           {"age,pressure\n54,131", 0},
           {"Na,K,1stFloor\n140,4.1,1", 0},
           {",age,y\n0,54,1\n1,67,0", 0},
           {"y,400,410,420\n1,0.1,0.2,0.3", 0},
           {"400.1,400.2,400.3,y\n1,2,3,4", 0},
           {"0,1,y\n5,6,7", 0},
           {"high,low,y\n5,6,7", 0},
           {"age,y\nNA,NA\n1,2", 0},
           {"age,y\n1,2\nage,y\n3,4", 0},
           {"age,smoker,y\n54,smoker,1\n67,never,2", 0},
           {"name,crp,x\nAnn Lee,pending,NA\nBo,1,2", 0},
           {"Ward 7\nage,pressure,status\n54,131,well", 1},
           {"Station,Oslo\nx,z,y\n1,2,3", 1},
           {"Body,Outcome\nage,y\n1,2", 1},
           {"Exported,2024-05-01\nx,y\n1,2", 1},
           {"Year,2024\n\nx,y\n1,2", 2},
           {"Station:,Oslo\nx,y\n1,2", 1},
           {fmt::format("cap,ring,gills,edible\n{0}{0}", categories), 0},
           {"node,2019,2020\noslo,1,2", 0},
           {"Exported,2024-01-05\nnode,y\noslo,1", 1},
           {"node,x,y", 0}}) {
    EXPECT_EQ(Guess(text).row, row) << text;
    EXPECT_EQ(Guess(text).certainty, Certainty::kSure) << text;
  }
}

TEST(Header, RowThatMightBeDataIsInDoubt) {
  for (const std::string text : {
           "54,131\n67,178",
           "Ann,54,ill",
           "Ann,unknown,131\nBo,67,178",
           "Ann,<0.5\nBo,0.7",
           "Ann,NA,ill\nBo,67,well",
           "Ann,2024-01-05\nBo,2024-01-06",
           "Ann,F,ill\nBob,M,well",
           "Ann,unknown,ill\nBo,67,well\nCyril,41,ill",
           "P017,unknown\nP018,67",
           "Ann,54,ill\nBo,unknown,worse\nCyril,41,well",
           "Patient,Ann\n54,131,1\n67,178,0",
           "Ann,unknown,ill\nBo,67,well",
           "Ann,12-Jan-1980,72kg\nBo,03-Mar-1971,80kg",
           "67,haemolysed,clotted\n54,1,2",
           "Ann,high,ill\nBo,67,well",
           "Ann,6 months,HIV\nBo,67,flu",
           "Ann,1,2,3,old\nBo,1,2,3,67",
           "node,Ann,54\nskin,Bo,67",
           "Ann,54,node\nBo,67,skin",
           "Ann,skin,54\nBo,node,67\nCyril,bone,41",
       }) {
    EXPECT_EQ(Guess(text).certainty, Certainty::kInDoubt) << text;
  }
}

TEST(Header, AnotherTableVouchesForTheSameNames) {
  EXPECT_EQ(Guess("x,y").certainty, Certainty::kAlone);
  EXPECT_EQ(Guess("x,y", {"Y", "X"}).certainty, Certainty::kSure);
  EXPECT_EQ(Guess("y,7,2020\n1,2,3").certainty, Certainty::kInDoubt);
  EXPECT_EQ(Guess("y,7,2020\n1,2,3", {"y", "7", "2020"}).certainty, Certainty::kSure);
  EXPECT_EQ(Guess("0,1\n1,1", {"0", "1"}).certainty, Certainty::kInDoubt);
}

absl::StatusOr<Contents> InspectAtASite(const std::string& text, const ModelMatrix& matrix,
                                        int64_t header_line = 0) {
  const TempFolder folder;
  folder.Write("a.csv", text);
  return Inspect({.path = folder.path(),
                  .header_line = header_line,
                  .needs_sure_header = true,
                  .hide_folders = true},
                 matrix);
}

TEST(Header, OwnerSettlesADoubtByItsLine) {
  const std::string text = "Survey\n\ny,7,2020\n1,2,3\n";
  EXPECT_THAT(ErrorOf(InspectAtASite(text, MatrixFor("y"))),
              testing::AllOf(testing::StartsWith("a.csv:3:"), testing::HasSubstr("--header-line")));
  EXPECT_EQ(Must(InspectAtASite(text, MatrixFor("y"), 3)).features, (Cells{"7", "2020"}));
  EXPECT_THAT(ErrorOf(InspectAtASite(text, MatrixFor("y"), 2)),
              testing::HasSubstr("no row begins"));
}

TEST(Header, LoneLineAnswersNoGuess) {
  for (const std::string label : {"ill", "well"}) {
    const Contents contents = Must(InspectAtASite("Ann,F,ill\n", MatrixFor(label, {"F"})));
    EXPECT_EQ(contents.rows, std::vector<int64_t>{0});
  }
  const Contents contents = Must(InspectAtASite("Ann,F,ill\n", MatrixFor("ill")));
  EXPECT_TRUE(contents.has_unknown_columns);
  EXPECT_THAT(contents.features, testing::IsEmpty());
}

TEST(Header, LikelyOneServesAJobThatListsItsFeaturesAndIsNeverShown) {
  const std::string text = "age,secret,y\n54,a,b\n67,c,d\n";
  EXPECT_EQ(Must(InspectAtASite(text, MatrixFor("y", {"age"}))).rows[0], 2);
  for (const ModelMatrix& matrix : {MatrixFor("y"), MatrixFor("z", {"age"})})
    EXPECT_THAT(ErrorOf(InspectAtASite(text, matrix)), testing::Not(testing::HasSubstr("secret")));
}

TEST(Header, OwnersLineMakesNoRowOfAnotherTableItsHeader) {
  EXPECT_EQ(Must(InspectAtASite("x,y\n1,2\n3,4\n5,6\n", MatrixFor("y"), 3)).features, Cells{"x"});
}

TEST(Header, NameMaySpanLines) {
  EXPECT_EQ(Must(InspectAtASite("\"Weight, kg\n(visit 1)\",y\n1,2\n", MatrixFor("y"))).rows[0], 1);
}

TEST(Header, RowsThatAQuoteHasSwallowedStayAtTheSite) {
  EXPECT_THAT(ErrorOf(InspectAtASite("y,\"x\n54,secret\"\n1,2\n", MatrixFor("z"))),
              testing::AllOf(testing::HasSubstr("might be a row"),
                             testing::Not(testing::HasSubstr("secret"))));
}

}  // namespace
}  // namespace netfed
