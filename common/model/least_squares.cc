#include "common/model/least_squares.h"

#include <cmath>
#include <numeric>

#include "common/model/dense.h"
#include "common/model/linear_loss.h"

namespace netfed {

void LeastSquares::Add(const LinearLoss* loss) {
  if (loss == nullptr) {
    values_.push_back(0);
    first_.push_back(values_.size());
    return;
  }
  // H = F'F, where F stacks the rows on the ridge. Working on F keeps the digits that forming H
  // would lose when features differ much in scale.
  const Eigen::Index d = loss->x.cols();
  const Eigen::Index m = loss->x.rows();
  Matrix basis = Matrix::Identity(d, std::min(d, m + 1));
  if (m + 1 < d) {
    Matrix spanning(d, m + 1);
    spanning << loss->x.transpose(), Vector::Unit(d, d - 1);
    basis = OrthonormalBasis(spanning);
  }
  const Eigen::Index ridge_rows = loss->ridge > 0 ? loss->penalised : 0;
  Matrix factor(m + ridge_rows, basis.cols());
  factor << std::sqrt(2 * loss->row_weight) * loss->x * basis,
      std::sqrt(2 * loss->ridge) * basis.topRows(ridge_rows);
  const Spectrum spectrum = SpectrumOfGram(factor);
  const Vector b = 2 * loss->row_weight * (loss->x.transpose() * loss->y);

  values_.push_back(2 * loss->ridge);
  for (Eigen::Index k = 0; k < spectrum.values.size(); ++k) {
    const Vector vector = basis * spectrum.vectors.col(k);
    values_.push_back(spectrum.values[k]);
    values_.push_back(vector.dot(b));
    values_.insert(values_.end(), vector.begin(), vector.end());
  }
  first_.push_back(values_.size());
}

void LeastSquares::Prox(size_t node, std::span<const double> v, double stiffness,
                        std::span<double> w) const {
  const size_t d = v.size();
  const double* next = values_.data() + first_[node];
  const double* const end = values_.data() + first_[node + 1];
  const double ridge = *next++;
  const double kept = ridge == 0 ? 1 : stiffness / (ridge + stiffness);
  for (size_t j = 0; j < d; ++j) w[j] = kept * v[j];
  for (; next != end; next += d + 2) {
    const double* vector = next + 2;
    const double along = std::inner_product(v.begin(), v.end(), vector, 0.0);
    const double change = (next[1] + stiffness * along) / (next[0] + stiffness) - kept * along;
    for (size_t j = 0; j < d; ++j) w[j] += change * vector[j];
  }
}

}  // namespace netfed
