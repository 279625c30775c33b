#include <absl/strings/str_join.h>
#include <gtest/gtest.h>

#include "client/synthetic/random.h"
#include "common/disclosure/guard/rare_groups.h"

namespace netfed {
namespace {

// Each row has a last entry for the label.
std::optional<RareGroup> RareGroupIn(const RowMatrix& rows, int64_t min_rows,
                                     bool is_hidden = false) {
  std::vector<std::string> names;
  for (Eigen::Index k = 0; k + 1 < rows.cols(); ++k) names.push_back("x" + std::to_string(k));
  return RareGroups(ModelMatrix::OfNumbers(names), Guard({.min_rows = min_rows}), is_hidden)
      .Find([&](const RareGroups::Visitor& visit) {
        for (const auto& row : rows.rowwise()) visit({row.data(), static_cast<size_t>(row.size())});
      });
}

RowMatrix CoinFlips(int rows, int columns, Random& random) {
  RowMatrix flips(rows, columns + 1);
  for (double& flip : flips.reshaped()) flip = random.Uniform() < 0.5 ? 1 : 0;
  return flips;
}

// The rank of the columns and a constant, without two of the rows.
Eigen::Index RankWithout(Matrix rows, int a, int b) {
  rows.rightCols(1).setOnes();
  for (const int row : {a, b}) {
    if (row >= 0) rows.row(row).setZero();
  }
  return (SpectrumOfGram(rows).values.array() > 1e-9).count();
}

TEST(RareGroups, AreFoundJustIfTakingOutTwoRowsLowersTheRank) {
  Random random(1);
  int found = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const RowMatrix rows = CoinFlips(14, 4, random);
    const Eigen::Index rank = RankWithout(rows, -1, -1);
    bool has_group = false;
    for (int a = 0; a < rows.rows(); ++a) {
      for (int b = 0; b < a; ++b) has_group = has_group || RankWithout(rows, a, b) < rank;
    }
    EXPECT_EQ(RareGroupIn(rows, 3).has_value(), has_group) << trial;
    found += has_group ? 1 : 0;
  }
  EXPECT_TRUE(found > 20 && found < 180) << found;
}

TEST(RareGroups, TwoColumnsThatDifferInAFewOfManyRowsSetThoseApart) {
  Random random(2);
  for (const int differing : {1, 2, 4, 9, 10}) {
    RowMatrix rows = CoinFlips(3000, 12, random);
    rows.col(3) = rows.col(7);
    for (int row = 0; row < differing; ++row) rows(100 * row, 3) = 1 - rows(100 * row, 7);
    const RareGroup group = RareGroupIn(rows, 10).value_or(RareGroup());
    EXPECT_EQ(group.rows, differing % 10);
    EXPECT_EQ(absl::StrJoin(group.columns, " "), differing < 10 ? "x3 x7" : "");
  }
}

TEST(RareGroups, TotalOfAllSitesJudgesAColumnOfZeroAndOneButNoOther) {
  Random random(3);
  RowMatrix rows = CoinFlips(100, 3, random);
  rows.col(1).setZero();
  rows(5, 1) = 1;
  EXPECT_EQ(RareGroupIn(rows, 3)->columns, std::vector<std::string>{"x1"});
  EXPECT_FALSE(RareGroupIn(rows, 3, /*is_hidden=*/true));
  rows(6, 1) = 2.5;
  EXPECT_EQ(RareGroupIn(rows, 3, /*is_hidden=*/true)->rows, 2);
}

TEST(Leverages, AreThoseOfTheHatMatrix) {
  Random random(4);
  Leverages leverages;
  for (const int rows : {6, 1000}) {
    Matrix x(rows, 4);
    for (double& value : x.reshaped()) value = std::pow(random.Normal(), 5);
    const Vector precisions = Vector::LinSpaced(4, 0, 3);
    const Vector hat = (x * Inverse(x.transpose() * x + Matrix(precisions.asDiagonal())))
                           .cwiseProduct(x)
                           .rowwise()
                           .sum();
    auto next = hat.begin();
    const auto& found = leverages.Above(0.1, precisions, [&] {
      for (const auto& row : x.rowwise()) leverages.NextRow() = row;
    });
    ASSERT_EQ(std::ssize(found), (hat.array() > 0.1).count());
    ASSERT_FALSE(found.empty());
    for (const Vector& row : found) {
      next = std::find_if(next, hat.end(), [](double leverage) { return leverage > 0.1; });
      EXPECT_NEAR(row.squaredNorm(), *next++, 1e-8);
    }
  }
}

}  // namespace

}  // namespace netfed
