#include "common/model/linear/least_squares.h"

#include <cmath>

#include "common/model/linear/objective.h"
#include "common/numeric/dense.h"
#include "common/numeric/width.h"
#include "common/platform/system/huge_pages.h"

namespace netfed {

LeastSquares::LeastSquares(const Rows& rows) : dimension_(rows.dimension()) {
  for (uint32_t first = 0; first < rows.nodes(); first += kGroup) {
    size_t most_rows = 0;
    for (uint32_t node = first; node < std::min<size_t>(first + kGroup, rows.nodes()); ++node)
      most_rows = std::max<size_t>(most_rows, rows.count(node));
    first_.push_back(first_.back() + 1 + std::min(dimension_, most_rows + 1) * (dimension_ + 2));
  }
  ReserveOnHugePages(values_, first_.back());
  values_.resize(first_.back());
  for (size_t group = 0; group + 1 < first_.size(); ++group) {
    for (size_t at = first_[group] + 1; at < first_[group + 1]; at += dimension_ + 2)
      values_[at].of += 1;
  }
}

void LeastSquares::Set(size_t node, const LinearObjective& loss) {
  // H = F'F, where F stacks the rows on the ridge. Working on F keeps the digits that forming H
  // would lose when features differ much in scale.
  const Eigen::Index d = loss.x.cols();
  const Eigen::Index m = loss.x.rows();
  Matrix basis = Matrix::Identity(d, std::min(d, m + 1));
  if (m + 1 < d) {
    Matrix spanning(d, m + 1);
    spanning << loss.x.transpose(), Vector::Unit(d, d - 1);
    basis = OrthonormalBasis(spanning);
  }
  const Eigen::Index ridge_rows = loss.ridge > 0 ? loss.penalised : 0;
  RowMatrix weighted = loss.x;
  Vector targets(m);
  for (Eigen::Index r = 0; r < m; ++r) {
    const Response& row = loss.responses[r];
    weighted.row(r) *= std::sqrt(row.weight);
    targets[r] = row.weight * (row.label - row.offset);
  }
  Matrix factor(m + ridge_rows, basis.cols());
  factor << std::sqrt(2 * loss.row_weight) * weighted * basis,
      std::sqrt(2 * loss.ridge) * basis.topRows(ridge_rows);
  const Spectrum spectrum = SpectrumOfGram(factor);
  const Vector b = 2 * loss.row_weight * (loss.x.transpose() * targets);

  size_t at = first_[node / kGroup];
  const auto append = [&](double value) { values_[at++].of[node % kGroup] = value; };
  append(2 * loss.ridge);
  for (Eigen::Index k = 0; k < spectrum.values.size(); ++k) {
    const Vector vector = basis * spectrum.vectors.col(k);
    append(spectrum.values[k]);
    append(vector.dot(b));
    for (const double entry : vector) append(entry);
  }
}

void LeastSquares::Prox(size_t first, std::span<const double> v, std::span<const double> taus,
                        std::span<double> w) const {
  WithWidthAndSimd(dimension_, [=, this](auto d) {
    auto anchor = Zeros<Lanes>(d);
    auto z = Zeros<Lanes>(d);
    const size_t last = first + taus.size() - 1;
    // So many Lanes ahead, the values are asked for from memory.
    const size_t reach = std::min<size_t>(128, values_.size() - first_[last / kGroup + 1]);
    for (size_t group = first / kGroup; group <= last / kGroup; ++group) {
      // A lane whose node is not asked for works on another's numbers, and is not used.
      std::array<size_t, kGroup> i{};
      for (size_t l = 0; l < kGroup; ++l)
        i[l] = std::clamp(group * kGroup + l, first, last) - first;
      for (size_t j = 0; j < d; ++j)
        anchor[j].of = Four{v[i[0] * d + j], v[i[1] * d + j], v[i[2] * d + j], v[i[3] * d + j]};
      const auto stiffness = 1 / Four{taus[i[0]], taus[i[1]], taus[i[2]], taus[i[3]]};

      const Lanes* next = &values_[first_[group]];
      const auto ridge = next++->of;
      const auto kept = ridge == 0 ? ridge + 1 : stiffness / (ridge + stiffness);
      for (size_t j = 0; j < d; ++j) z[j].of = kept * anchor[j].of;
      for (; next != values_.data() + first_[group + 1]; next += d + 2) {
        for (size_t j = 0; j < d + 2; j += 2) __builtin_prefetch(next + reach + j);
        const Lanes* const vector = next + 2;
        auto along = anchor[0].of * vector[0].of;
        for (size_t j = 1; j < d; ++j) along += anchor[j].of * vector[j].of;
        const auto change =
            (next[1].of + stiffness * along) / (next[0].of + stiffness) - kept * along;
        for (size_t j = 0; j < d; ++j) z[j].of += change * vector[j].of;
      }
      for (size_t l = 0; l < kGroup; ++l) {
        if (first + i[l] != group * kGroup + l) continue;
        for (size_t j = 0; j < d; ++j) w[i[l] * d + j] = z[j].of[l];
      }
    }
  });
}

}  // namespace netfed
