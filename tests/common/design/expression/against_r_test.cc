// Random formulas and conditions, beside R's model.matrix and subset.

#include <absl/strings/str_split.h>
#include <gmock/gmock.h>

#include <cstdlib>

#include "common/design/reading/dataset_reader.h"
#include "common/numeric/split_mix.h"
#include "common/platform/system/file.h"
#include "common/spec/spec.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// It prints one line for each case: the columns' names, and then each row that is kept. A result
// that is not finite is missing at once, which is the one way in which netfed's meaning differs.
constexpr char kScript[] = R"r(
library(splines)
finite <- function(f) function(...) { v <- suppressWarnings(f(...)); v[!is.finite(v)] <- NA; v }
log <- finite(base::log); log1p <- finite(base::log1p); log10 <- finite(base::log10)
sqrt <- finite(base::sqrt); `/` <- finite(base::`/`); `%%` <- finite(base::`%%`)
rows <- read.csv("rows.csv", na.strings = "")
rows$f <- factor(rows$f, c("u", "v", "w")); rows$g <- factor(rows$g, c("q", "p"))
for (case in strsplit(readLines("cases.txt"), "\t")) {
  d <- rows
  d$m <- eval(str2lang(case[1]), d) + 0
  formula <- as.formula(case[3])
  frame <- model.frame(formula, d, na.action = na.pass)
  x <- model.matrix(formula, frame)
  x <- x[, colnames(x) != "(Intercept)", drop = FALSE]
  kept <- d$y %in% subset(d, eval(str2lang(case[2])))$y & rowSums(is.na(x)) == 0
  cat(paste(colnames(x), collapse = ";"), sprintf("%.17g", t(cbind(x, d$y)[kept, , drop = FALSE])), sep = "\t")
  cat("\n")
}
)r";

class RandomText {
 public:
  std::string Table() {
    std::string text = "node,y,a,b,k,f,g,s\n";
    for (int row = 0; row < 30; ++row)
      text += fmt::format("n,{},{},{},{},{},{},{}\n", row,
                          OrGap(fmt::format("{}", Below(81) / 8.0 - 3)),
                          OrGap(std::to_string(Below(5))), OrGap(std::to_string(1 + Below(3))),
                          OrGap(OneOf({"u", "v", "w"})), OrGap(OneOf({"p", "q"})),
                          OrGap(OneOf({"I21", "I22", "J10"})));
    return text;
  }

  std::string Number(int depth) {
    if (depth == 0) return OneOf({"a", "b", "k", "a", "2", "0.5", "0"});
    const std::string x = Number(depth - 1);
    const std::string other = Number(Below(depth));
    const std::string test = Condition(depth - 1);
    const std::string sign = OneOf({"+", "-", "*", "/", "%%"});
    const std::string function = OneOf({"log", "log1p", "log10", "sqrt", "abs", "floor", "round"});
    return OneOf({fmt::format("{} {} {}", x, sign, other),
                  fmt::format("({} {} {})", x, sign, other), fmt::format("{}({})", function, x),
                  fmt::format("-({})^2", x), fmt::format("round({}, 1)", x),
                  fmt::format("exp(pmin({}, 2))", x), fmt::format("pmax({}, {})", x, other),
                  fmt::format("({}) * b", test),
                  fmt::format("ifelse({}, {}, {})", test, x, other)});
  }

  std::string Condition(int depth) {
    if (depth == 0)
      return OneOf({"a > 0", "b %in% c(0, 2, 3)", "k %in% 2:3", "is.na(a)", "!is.na(f)", "f == 'v'",
                    "s != 'I21'", "s %in% c('I22', NA)", "startsWith(s, 'I')", "b == k"});
    const std::string x = Number(depth - 1);
    const std::string first = Condition(depth - 1);
    const std::string second = Condition(Below(depth));
    return OneOf({fmt::format("{} {} b", x, OneOf({"<", "<=", ">", ">=", "==", "!="})),
                  fmt::format("{} & {}", first, second), fmt::format("{} | {}", first, second),
                  fmt::format("!({})", first), fmt::format("is.na(a + {})", x)});
  }

  std::string Terms(int depth) {
    if (depth == 0)
      return OneOf({"a", "b", "m", "f", "g", "f", "g", "factor(k)", "log(b)", "I(a^2)",
                    "ns(a, knots = c(0, 2), Boundary.knots = c(-2, 5))",
                    OneOf({"cut(a, c(-3, 0, 2.5, 6))", "cut(b, c(0, 2, 4), right = FALSE)",
                           "cut(b, c(0, 1, 3), include.lowest = TRUE)"})});
    const std::string left = Terms(depth - 1);
    const std::string right = Terms(Below(depth));
    return OneOf({fmt::format("{} + {}", left, right), fmt::format("{} + {}", left, right),
                  fmt::format("({}) * {}", left, right), fmt::format("{}:{}", left, right),
                  fmt::format("({} + m + g)^2", left), fmt::format("({})/({})", left, right),
                  fmt::format("{} - {}", left, right)});
  }

  int Below(int count) { return static_cast<int>(random_.Next() % count); }
  std::string OneOf(std::initializer_list<std::string> texts) {
    return texts.begin()[Below(static_cast<int>(texts.size()))];
  }

 private:
  std::string OrGap(const std::string& cell) { return Below(12) == 0 ? "" : cell; }

  SplitMix random_{36};
};

class KeptRows final : public ExampleSink {
 public:
  bool Wants(const std::string& /*node*/) override { return true; }
  absl::Status Add(std::span<const double> example) override {
    values.insert(values.end(), example.begin(), example.end());
    return absl::OkStatus();
  }

  std::vector<double> values;
};

std::string AsRNamesIt(const ModelMatrix& matrix, const ModelMatrix::Input& input) {
  std::vector<std::string> parts;
  for (const auto& [place, cell, level] : input.factors) {
    const ModelMatrix::Column& column = matrix.columns()[place];
    if (column.spline) {
      parts.push_back(Deparse(matrix.recipe().splines[*column.spline].call) +
                      std::to_string(cell - column.first_cell + 1));
    } else {
      parts.push_back((column.name == "k" ? "factor(k)" : column.name) +
                      (level ? column.levels.values[static_cast<size_t>(*level)] : ""));
    }
  }
  return fmt::format("{}", fmt::join(parts, ":"));
}

void ExpectTheSame(const v1::JobSpec& spec, const Dataset& table, std::string_view line_of_r) {
  const std::vector<std::string> cells = absl::StrSplit(std::string(line_of_r), '\t');
  const ModelMatrix matrix(spec, LabelKind::kNumber);
  Must(matrix.Validate());
  std::vector<std::string> names;
  for (const ModelMatrix::Input& input : matrix.inputs())
    names.push_back(AsRNamesIt(matrix, input));
  ASSERT_EQ(fmt::format("{}", fmt::join(names, ";")), cells[0]);
  std::vector<double> of_r;
  for (const std::string& cell : std::span(cells).subspan(1)) {
    if (!cell.empty()) of_r.push_back(std::stod(cell));
  }
  KeptRows rows;
  Must(ReadExamples(table, matrix, rows));
  EXPECT_THAT(rows.values, testing::Pointwise(testing::DoubleNear(1e-9), of_r));
}

TEST(Formula, ColumnsAndRowsAreRs) {
  if (!Exists("/usr/bin/Rscript")) GTEST_SKIP() << "R is absent; scripts/test installs it";
  const TempFolder folder;
  RandomText random;
  const Dataset table{.path = folder.Write("rows.csv", random.Table())};
  std::vector<v1::JobSpec> specs;
  std::string cases;
  while (specs.size() < 600) {
    v1::JobSpec& spec = specs.emplace_back(
        SpecOf("formula: y ~ 1\ncategories: {f: [u, v, w], g: [q, p], k: [1, 2, 3]}"));
    v1::Derived& derived = *spec.add_derive();
    derived.set_name("m");
    derived.set_expression(random.Number(random.Below(4)) + " + 0 * a");
    spec.add_where(random.Condition(random.Below(4)));
    const std::string terms = random.Terms(random.Below(4));
    spec.set_formula("y ~ " + terms + random.OneOf({"", "", " + m", " - 1", " + 0"}));
    if (ModelMatrix(spec, LabelKind::kNumber)
            .Validate()
            .ToString()
            .find("no term is left of this") != std::string::npos) {
      specs.pop_back();
      continue;
    }
    cases += fmt::format("{}\t{}\t{}\n", derived.expression(), spec.where(0), spec.formula());
  }
  folder.Write("cases.txt", cases);
  folder.Write("script.R", kScript);
  const std::string command = fmt::format("cd '{}' && Rscript script.R >out.txt", folder.path());
  // NOLINTNEXTLINE(bugprone-command-processor,cert-env33-c,concurrency-mt-unsafe)
  ASSERT_EQ(std::system(command.c_str()), 0);
  const std::vector<std::string> lines =
      absl::StrSplit(Must(ReadFile(folder.path() + "/out.txt")), '\n');
  ASSERT_EQ(lines.size(), specs.size() + 1);
  for (size_t i = 0; i < specs.size() && !HasFailure(); ++i) {
    SCOPED_TRACE(fmt::format("m = {}; {}; {}", specs[i].derive(0).expression(), specs[i].where(0),
                             specs[i].formula()));
    ExpectTheSame(specs[i], table, lines[i]);
  }
}

}  // namespace
}  // namespace netfed
