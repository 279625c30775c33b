#include <gmock/gmock.h>

#include "common/design/expression/dates.h"
#include "common/design/quantiles.h"
#include "common/design/reading/calculator.h"
#include "common/spec/formula_keys.h"
#include "common/spec/job_file.h"
#include "common/spec/spec.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// The expression's value in each row of a table, as text.
absl::StatusOr<std::vector<std::string>> Computed(const std::string& expression,
                                                  const std::string& table,
                                                  const std::string& more_keys = "") {
  const TempFolder folder;
  v1::JobSpec spec = SpecOf(more_keys);
  v1::Derived& derived = *spec.add_derive();
  derived.set_name("value");
  derived.set_expression(expression);
  const ModelMatrix matrix(spec, LabelKind::kNumber);
  RETURN_IF_ERROR(matrix.recipe().fault);
  const uint32_t step = matrix.recipe().derived.back().step;
  std::vector<std::string> values;
  const auto add = [&](NodeTable& /*rows*/, Calculator& calculator) {
    values.emplace_back(calculator.TextOf(step));
  };
  RETURN_IF_ERROR(
      ForEachSelected({.path = folder.Write("t.csv", table)}, {matrix, {&step, 1}, add}));
  return values;
}

std::string FaultOfJob(const std::string& yaml) {
  const TempFolder folder;
  return ErrorOf(ReadJobFile(folder.Write("job.yaml", yaml), {}));
}

TEST(Expression, PythonsWordsMeanRsSigns) {
  for (const auto& [python, r] : {std::pair("a > 1 and not b or c", "a > 1 & !b | c"),
                                  {"a in [1, 2]", "a %in% c(1, 2)"},
                                  {"a + 1 in (1, 2)", "(a + 1) %in% c(1, 2)"},
                                  {"a not in ['x'] and b", "(!a %in% c(\"x\")) & b"},
                                  {"a ** 2 == True", "a^2 == TRUE"},
                                  {"`in` == “x”", "`in` == \"x\""}})
    EXPECT_EQ(Deparse(Must(Written{"where", python}.Parse())), r);
}

TEST(Expression, UseSaysHowAColumnIsRead) {
  const std::string table = "node,code,ok,a,b\nn,007,TRUE,1.0,1\nm,I21,no,x,X\nn,,,,2\n";
  EXPECT_THAT(Must(Computed("code == '007'", table)), ElementsAre("1", "0", ""));
  EXPECT_THAT(Must(Computed("startsWith(code, 'i2')", table)), ElementsAre("0", "1", ""));
  EXPECT_THAT(Must(Computed("!ok", table)), ElementsAre("0", "1", ""));
  EXPECT_THAT(Must(Computed("a == b", table)), ElementsAre("1", "1", ""));
  EXPECT_THAT(Must(Computed("node != 'm'", table)), ElementsAre("1", "0", "1"));
  EXPECT_THAT(ErrorOf(Computed("FALSE & code > 5", table)), HasSubstr("t.csv:3: column \"code\""));
}

TEST(Expression, CategoryIsKnownByItsValueAndBySpellings) {
  const std::string table = "node,sex,x\nn,F,1\nn,w,2\nn,M,3\n";
  const std::string keys = "categories: {sex: {female: [F, w], male: [M]}}";
  EXPECT_THAT(Must(Computed("sex == 'female'", table, keys)), ElementsAre("1", "1", "0"));
  EXPECT_THAT(Must(Computed("sex == 'M'", table, keys)), ElementsAre("0", "0", "1"));
}

TEST(Expression, DatesCountDaysHoweverTheyAreSpelt) {
  for (const char* date : {"2020-03-01", "2020/3/1", "01.03.2020", "1 Mar 2020", "01-MAR-2020",
                           "01MAR2020", "March 1, 2020", "2020-03-01T23:59:00",
                           "01MAR2020:08:00:00", "1. March 2020", "2020-03-01 8:00"})
    EXPECT_EQ(DaysOf(date), 18322) << date;
  for (const char* other : {"2020-02-30", "01/03/2020", "1.3.20", "20200301", "soon", ":"})
    EXPECT_EQ(DaysOf(other), std::nullopt) << other;

  const std::string table = "node,from,to,typed\nn,2020-02-28,01.03.2020,01/03/2020\n";
  for (const char* days :
       {"as.Date(to) - as.Date(from)", "as.Date(to) - from", "to - as.Date(from)",
        "as.Date(typed, '%d/%m/%Y') - from", "2 * (to >= '2020-03-01')"})
    EXPECT_THAT(Must(Computed(days, table)), ElementsAre("2")) << days;
  EXPECT_THAT(ErrorOf(Computed("as.Date(typed)", table)), HasSubstr("leaves the day, the month"));
  EXPECT_THAT(ErrorOf(Computed("to - from", table)), HasSubstr("put it in as.Date()"));
}

TEST(Expression, FaultPointsAtItsPlaceWithAWayOut) {
  for (const auto& [yaml, message] : std::vector<std::pair<std::string, std::string>>{
           {"formula: y ~ a + lg(x)",
            "job.yaml:1: formula: at character 9, \"lg(x)\": there is no "
            "function \"lg\"; did you mean \"log\"?"},
           {"formula: y ~ (a + b", "character 5, \"(a + b\": this bracket is never closed"},
           {"formula: y ~ x^2", "I(x^2)"},
           {"formula: y ~ blood pressure", "backticks"},
           {"formula: y ~ (1 | a) + (1 | b)", "no crossed groups"},
           {"formula: y ~ (1 | a/b)", "no nested groups"},
           {"formula: y ~ x:node", "(1 + x | node)"},
           {"formula: y ~ factor(k)", "categories must list the values of \"k\""},
           {"formula: y ~ x + y", "this is the label"},
           {"formula: y ~ x\nlabel: y", "job.yaml:2: label cannot go with `formula`"},
           {"formula: y ~ (1 | node)\ngtv: {}", "only under multilevel"},
           {"formula: y ~ x + (x | node)\nerrors: robust", "no weight varies"},
           {"formula: y ~ x + (x | node)\nmultilevel: {caution: 3}", "unlike those with ||"},
           {"formula: Surv(t, e) ~ x\nloss: poisson", "this is for `loss: cox`"},
           {"label: y\nwhere: 1 < a < 2", "job.yaml:2: where: at character 7"},
           {"label: y\nwhere: a = 2", "write =="},
           {"label: y\nwhere: a == NA", "is.na()"},
           {"label: y\nwhere: a + 1", "no condition"},
           {"label: y\nderive: {z: x - mean(x)}", "derive.z: at character 5"},
           {"label: y\nwhere: !is.na(x)", "job.yaml:2: YAML takes a leading ! for a tag"},
           {"label: y\nwhere: ! is.na(x)", "leading !"},
           {"label: y\nwhere:\n  - !(a > 1) & b", "YAML takes a leading !"},
           {"label: y\nwhere: [a %in% c(1, 2)]", "ends a value at each comma"},
           {"label: y\nderive: {z: pmin(a, 2)}", "ends a value at each comma"},
           {"{formula: y ~ ns(x, df = 3)}", "ends a value at each comma"}})
    EXPECT_THAT(FaultOfJob(yaml), HasSubstr(message)) << yaml;
}

TEST(Expression, LimitsAreKept) {
  const auto repeated = [](const std::string& text, int times) {
    return fmt::format("{}", fmt::join(std::vector(times, text), ""));
  };
  EXPECT_THAT(FaultOfJob("formula: y ~ " + repeated("(", 60) + "x"), HasSubstr("over 50 deep"));
  EXPECT_THAT(FaultOfJob("formula: y ~ x" + repeated("+x", 1001)),
              HasSubstr("over 1000 operators"));
  EXPECT_THAT(FaultOfJob("formula: y ~ " + repeated("x", 10000)), HasSubstr("at most 10000 bytes"));
  EXPECT_THAT(FaultOfJob("formula: y ~ a*b*c*d*e*f*g*h*i*j*k*l*m"), HasSubstr("over 1000 terms"));
  EXPECT_THAT(FaultOfJob("formula: y ~ factor(a, levels = 1:40):factor(b, levels = 1:40)"),
              HasSubstr("over 1000 columns"));
  EXPECT_EQ(FaultOfJob("formula: y ~ x" + repeated("+x", 990)), "");
}

TEST(Expression, CompleteJobIsWrittenAsItsUserWould) {
  v1::JobSpec spec =
      SpecOf("formula: Surv(a, b, c) ~ . + ns(x, df = 2) + strata(s)\nerrors: {cluster: k}");
  spec.add_features("long name");
  v1::Knots& knots = *spec.add_knots();
  knots.set_term("ns(x)");
  for (const double knot : {1.0, 2.5, 4.0}) knots.add_values(knot);
  const std::string before = spec.SerializeAsString();
  Must(CompleteSpec(spec));
  EXPECT_EQ(spec.SerializeAsString(), before);

  v1::JobSpec written = AsWritten(spec);
  EXPECT_EQ(written.formula(),
            "Surv(a, b, c) ~ (`long name`) + ns(x, knots = c(2.5), Boundary.knots = c(1, 4)) + "
            "strata(s)");
  Must(RefuseKeysBesideFormula(written));
  Must(CompleteSpec(written));
  EXPECT_EQ(PlanOf(written).matrix.InputNames(), PlanOf(spec).matrix.InputNames());
}

TEST(Quantiles, AreExactForWholeNumbersAndElseWithinACell) {
  for (const double step : {1.0, 0.37}) {
    const v1::Grid grid = GridFor(19.5 * step, 11.54 * step, step == 1);
    std::vector<double> counts(CountsOf(grid));
    for (int row = 0; row < 40; ++row) ++counts[CellOf(grid, row * step)];
    for (const double share : {0.1, 0.25, 0.5, 2.0 / 3})
      EXPECT_NEAR(QuantileOf(grid, counts, share), 39 * share * step,
                  step == 1 ? 1e-12 : grid.width());
  }
}

}  // namespace
}  // namespace netfed
