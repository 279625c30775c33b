#include "common/io/table/text/line_table.h"

#include <gmock/gmock.h>

#include "tests/support/testing.h"

namespace netfed {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

// The numbers in the column x, without those that cannot be read.
absl::StatusOr<std::vector<double>> NumbersOfLines(const std::string& text,
                                                   Table::Options options = {}) {
  const TempFolder folder;
  options.shown_as = "t.csv";
  options.is_line_by_line = true;
  ASSIGN_OR_RETURN(const auto table, OpenTable(folder.Write("t.csv", text), options));
  ASSIGN_OR_RETURN(const size_t column, table->Require("x"));
  std::vector<double> numbers;
  while (Must(table->Next())) {
    if (const absl::StatusOr<double> number = table->Number(column); number.ok())
      numbers.push_back(*number);
  }
  return numbers;
}

std::string InUtf16(const std::string& text) {
  std::string wide;
  for (const char c : text) wide += {c, '\0'};
  return wide;
}

TEST(LineTable, ReadsTheUsualDialectsByTheHeaderAlone) {
  for (const std::string& text :
       {"n,x\na,1.5\nb,2"s, "\n\xC3\xA4,x\r\na,1.5\r\n\r\nb,2\r\n"s, "n,x\ra,1.5\rb,2\r"s,
        "\xEF\xBB\xBFx;n\n1,500;a\n2;b\n"s, "n\tx\na,b\t1.5\nb\t2\n"s, "n x\na  1.5\nb 2\n"s,
        "\"a|b\",c|d,x,,\n\"u,\"\"v\",,\"1,5\"\n,,2,,,\n"s, "x\n1.5\n2\n"s,
        "\xFF\xFE" + InUtf16("n,x\na,1.5\nb,2\n"), InUtf16("name,x\r\na,1.5\r\nb,2")})
    EXPECT_THAT(Must(NumbersOfLines(text)), ElementsAre(1.5, 2)) << text;
}

TEST(LineTable, ABadLineSpoilsOnlyItself) {
  for (const std::string& line : {"\"a,3"s, "a,3,4"s, "3"s, "a,3\rb,4"s, "a,\"1,500\""s,
                                  std::string(17 << 20, 'a') + ",3", std::string(900, '\0')})
    EXPECT_THAT(Must(NumbersOfLines(fmt::format("n,x\n{0}\na,1\nb,\"2\"\n{0}", line))),
                ElementsAre(1, 2));
  const std::string lone_surrogate = "\x00\xD8"s;
  EXPECT_THAT(
      Must(NumbersOfLines("\xFF\xFE" + InUtf16("n,x\na,3") + lone_surrogate + InUtf16("\na,1\n"))),
      ElementsAre(1));
}

TEST(LineTable, NeverShowsAFirstLineThatLooksLikeARow) {
  EXPECT_THAT(ErrorOf(NumbersOfLines("Ada,36\nBob,41\n")),
              testing::AllOf(HasSubstr("t.csv:1: this line might be a row"),
                             testing::Not(HasSubstr("Ada"))));
  EXPECT_THAT(Must(NumbersOfLines("A title\n2020,x\n0,1\n", {.header_line = 2})), ElementsAre(1));
  EXPECT_THAT(ErrorOf(NumbersOfLines("")), HasSubstr("ends before its header"));
  EXPECT_THAT(ErrorOf(NumbersOfLines("PK\3\4")), HasSubstr("save it as CSV"));
}

}  // namespace

}  // namespace netfed
