#ifndef NETFED_COMMON_NUMERIC_PRODUCT_H_
#define NETFED_COMMON_NUMERIC_PRODUCT_H_

#include <array>

#include "common/numeric/dense.h"
#include "common/numeric/simd.h"

// Products of matrices in the processor's widest instructions. Each entry takes its terms one by
// one in their order.

namespace netfed {

// A matrix of Eigen's, or a block or the transpose of one, where it lies in memory.
template <typename Entry>
struct MatrixSpan {
  MatrixSpan() = default;
  template <typename Expression>
    requires requires(Expression matrix) { matrix.rowStride(); }
  MatrixSpan(Expression&& matrix)  // NOLINT(*-explicit-*, *-missing-std-forward)
      : first(matrix.data()),
        rows(matrix.rows()),
        columns(matrix.cols()),
        down(matrix.rowStride()),
        across(matrix.colStride()) {}

  Entry* At(ptrdiff_t row, ptrdiff_t column) const { return first + row * down + column * across; }

  MatrixSpan Block(ptrdiff_t row, ptrdiff_t column, ptrdiff_t height, ptrdiff_t width) const {
    MatrixSpan block = *this;
    block.first = At(row, column);
    block.rows = height;
    block.columns = width;
    return block;
  }

  Entry* first = nullptr;
  ptrdiff_t rows = 0;
  ptrdiff_t columns = 0;
  ptrdiff_t down = 0;
  ptrdiff_t across = 0;
};

// sum += sign a b. The rows of `b` and `sum` must each lie in one piece, and `sum` must share no
// entry with the others.
struct Product {
  MatrixSpan<const double> a;
  MatrixSpan<const double> b;
  MatrixSpan<double> sum;
  int sign = 1;
};

void AddProduct(const Product& product);

// For a sum that is symmetric before and after, in half of the time.
void AddSymmetricProduct(const Product& product);

// Adds to a tile of the sum, which stays in registers.
template <typename P, int kRows, int kPacks>
void AddProductToTile(const Product& product, ptrdiff_t row, ptrdiff_t column) {
  std::array<P, size_t{kRows} * kPacks> tile;
  const auto place = [&](int at) {
    return product.sum.At(row + at / kPacks, 0) + column + ptrdiff_t{at % kPacks} * P::kLanes;
  };
  // Negation is exact, and so this saves one of each term.
  const double sign = product.sign;
#pragma GCC unroll 8
  for (int at = 0; at < kRows * kPacks; ++at) tile[at] = P::At(place(at)) * sign;
  for (ptrdiff_t k = 0; k < product.b.rows; ++k) {
    const double* b = product.b.At(k, 0) + column;
#pragma GCC unroll 8
    for (int at = 0; at < kRows * kPacks; ++at)
      tile[at] = tile[at] + P::At(b + ptrdiff_t{at % kPacks} * P::kLanes) *
                                *product.a.At(row + at / kPacks, k);
  }
#pragma GCC unroll 8
  for (int at = 0; at < kRows * kPacks; ++at) (tile[at] * sign).PutAt(place(at));
}

// AddProduct, for small matrices within a kernel.
template <typename Wide>
void AddProductIn(const Product& product) {
  const auto add_rows = [&]<int kRows>(std::integral_constant<int, kRows> /*rows*/, ptrdiff_t row) {
    ptrdiff_t column = 0;
    for (; column + 2 * Wide::kLanes <= product.sum.columns; column += 2 * Wide::kLanes)
      AddProductToTile<Wide, kRows, 2>(product, row, column);
    InPacks<Wide>(column, product.sum.columns, [&]<typename P>(const P& /*pack*/, ptrdiff_t at) {
      AddProductToTile<P, kRows, 1>(product, row, at);
    });
  };
  ptrdiff_t row = 0;
  for (; row + 4 <= product.sum.rows; row += 4) add_rows(std::integral_constant<int, 4>(), row);
  for (; row < product.sum.rows; ++row) add_rows(std::integral_constant<int, 1>(), row);
}

}  // namespace netfed

#endif  // NETFED_COMMON_NUMERIC_PRODUCT_H_
