#include "common/numeric/product.h"

#include <algorithm>

namespace netfed {
namespace {

// So much of `b` stays in the cache.
constexpr ptrdiff_t kTermsAtOnce = 128;
constexpr ptrdiff_t kRowsAtOnce = 8;

void AddInBands(const Product& whole, bool only_lower) {
  WithWidestPack([&]<typename Wide>(const Wide& /*pack*/) {
    const auto& [a, b, sum, sign] = whole;
    for (ptrdiff_t k = 0; k < b.rows; k += kTermsAtOnce) {
      const ptrdiff_t terms = std::min(kTermsAtOnce, b.rows - k);
      for (ptrdiff_t row = 0; row < sum.rows; row += kRowsAtOnce) {
        const ptrdiff_t rows = std::min(kRowsAtOnce, sum.rows - row);
        const ptrdiff_t columns = only_lower ? row + rows : sum.columns;
        AddProductIn<Wide>({a.Block(row, k, rows, terms), b.Block(k, 0, terms, columns),
                            sum.Block(row, 0, rows, columns), sign});
      }
      ThrowIfInterrupted();
    }
  });
}

}  // namespace

void AddProduct(const Product& product) { AddInBands(product, /*only_lower=*/false); }

void AddSymmetricProduct(const Product& product) {
  AddInBands(product, /*only_lower=*/true);
  for (ptrdiff_t i = 0; i < product.sum.rows; ++i) {
    for (ptrdiff_t j = 0; j < i; ++j) *product.sum.At(j, i) = *product.sum.At(i, j);
  }
}

}  // namespace netfed
