#include "common/numeric/product.h"

#include <gtest/gtest.h>

#include "client/synthetic/random.h"

namespace netfed {
namespace {

RowMatrix Drawn(Eigen::Index rows, Eigen::Index columns, Random& random) {
  return RowMatrix::NullaryExpr(rows, columns, [&] { return random.Normal(); });
}

RowMatrix MinusProductByLoops(RowMatrix sum, const RowMatrix& a, const RowMatrix& b) {
  for (Eigen::Index i = 0; i < sum.rows(); ++i) {
    for (Eigen::Index j = 0; j < sum.cols(); ++j) {
      for (Eigen::Index k = 0; k < b.rows(); ++k) sum(i, j) -= a(i, k) * b(k, j);
    }
  }
  return sum;
}

TEST(Product, HasTheBitsOfPlainLoopsWhateverTheProcessor) {
  Random random(1);
  for (int draw = 0; draw < 100; ++draw) {
    const auto size = [&](double most) {
      return static_cast<Eigen::Index>(random.Uniform(0, most));
    };
    const RowMatrix a = Drawn(size(draw < 10 ? 400 : 20), size(20), random);
    const RowMatrix b = Drawn(a.rows(), size(40), random);
    const RowMatrix before = Drawn(a.cols(), b.cols() + 1, random);
    RowMatrix expected = before;
    expected.leftCols(b.cols()) = MinusProductByLoops(before.leftCols(b.cols()), a.transpose(), b);
    for (const auto add :
         {AddProduct, AddProductIn<Pack<2>>, AddProductIn<Pack<4>>, AddProductIn<Pack<8>>}) {
      RowMatrix sum = before;
      add({a.transpose(), b, sum.leftCols(b.cols()), -1});
      ASSERT_EQ(sum, expected) << draw;
    }
  }
}

TEST(Product, GivesAGramMatrixFromOneTriangle) {
  Random random(2);
  for (Eigen::Index size = 1; size < 40; ++size) {
    const RowMatrix x = Drawn(150, size, random);
    RowMatrix gram = RowMatrix::Identity(size, size);
    AddSymmetricProduct({x.transpose(), x, gram, -1});
    ASSERT_EQ(gram, MinusProductByLoops(RowMatrix::Identity(size, size), x.transpose(), x));
  }
}

}  // namespace
}  // namespace netfed
