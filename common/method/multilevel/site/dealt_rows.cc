#include "common/method/multilevel/site/dealt_rows.h"

#include <algorithm>
#include <utility>

#include "common/method/core/folds.h"
#include "common/method/multilevel/equations/node_block.h"
#include "common/numeric/product.h"

namespace netfed::multilevel {

namespace {

bool IsAmong(int8_t dealt, int8_t fold, bool is_unseen) {
  return is_unseen ? dealt == fold : dealt != fold && dealt != kHeldOut;
}

}  // namespace

DealtRows::DealtRows(const Task& task, const Setup& setup)
    : scales_label_(task.plan.family->traits.dispersion == Dispersion::kFree),
      rows_(task.rows),
      setup_(setup) {
  for (uint32_t node = 0; node < rows_.nodes(); ++node) {
    first_.push_back(std::ssize(folds_));
    const std::vector<int8_t> deal =
        DealRows(task.plan.spec, task.graph.nodes[node], rows_.count(node));
    folds_.insert(folds_.end(), deal.begin(), deal.end());
  }
  first_.push_back(std::ssize(folds_));
  const std::vector<Index>& curved = setup.shape.curved;
  steps_.resize(std::ssize(folds_), kCurveSteps * std::ssize(curved));
  for (uint32_t node = 0; node < rows_.nodes(); ++node) {
    for (Index r = 0; r < rows_.count(node); ++r) {
      for (Index curve = 0; curve < std::ssize(curved); ++curve)
        steps_.row(first_[node] + r).segment<kCurveSteps>(kCurveSteps * curve) =
            StepsAt(rows_.Range(node, r, 1)[curved[curve]]);
    }
  }
}

void DealtRows::Learnt(uint32_t node, int8_t fold, Index width, Sample& sample,
                       std::span<const double> boosts) const {
  sample.x.resize(Count(node, fold, false), width);
  sample.responses.clear();
  Append(node, fold, false, sample);
  for (Response& row : scales_label_ ? sample.responses : std::span<Response>())
    row.label =
        (row.label - std::exchange(row.offset, 0) - setup_.label_centre) / setup_.label_scale;
  auto next = sample.responses.begin();
  for (Index row = first_[node]; !boosts.empty() && next != sample.responses.end(); ++row) {
    if (IsLearnt(row, fold)) next++->offset += boosts[row];
  }
}

Index DealtRows::Unseen(uint32_t node, int8_t fold, bool with_learnt, Sample& sample,
                        std::vector<Index>* places) const {
  const Index unseen = Count(node, fold, true);
  sample.x.resize(unseen + (with_learnt ? Count(node, fold, false) : 0), setup_.shape.shared());
  sample.responses.clear();
  Append(node, fold, true, sample);
  if (with_learnt) Append(node, fold, false, sample);
  for (Index row = first_[node]; places != nullptr && std::ssize(*places) < unseen; ++row) {
    if (folds_[row] == fold) places->push_back(row);
  }
  return unseen;
}

Matrix DealtRows::TypicalRows(uint32_t node) const {
  const Shape& shape = setup_.shape;
  const Index count = rows_.count(node);
  if (count > shape.shared()) return RowsOfMoments(node);
  RowMatrix x = RowMatrix::Zero(1 + count, shape.shared());
  for (Index r = 0; r < count; ++r) Fill(node, r, std::span(&x(1 + r, 0), x.cols()));
  if (count > 0) {
    x.row(0) = x.bottomRows(count).colwise().mean();
  } else {
    if (shape.intercept) x(0, shape.features()) = 1;
    x.row(0).tail(setup_.steps.size()) = setup_.steps.reshaped();
  }
  return x;
}

// As many rows as there are columns, by Cholesky's factor.
Matrix DealtRows::RowsOfMoments(uint32_t node) const {
  constexpr Index kRowsAtOnce = 256;
  const Index width = setup_.shape.shared();
  const Index count = rows_.count(node);
  Matrix typical = Matrix::Zero(1 + width, width);
  Matrix products = Matrix::Zero(width, width);
  RowMatrix x;
  for (Index first = 0; first < count; first += kRowsAtOnce) {
    x.resize(std::min(kRowsAtOnce, count - first), width);
    for (Index r = 0; r < x.rows(); ++r) Fill(node, first + r, std::span(&x(r, 0), width));
    typical.row(0) += x.colwise().sum() / static_cast<double>(count);
    AddProduct({x.transpose(), x, products.transpose()});
  }
  products *= static_cast<double>(width) / static_cast<double>(count);
  FactorInPlace(products, 1e-12);
  typical.bottomRows(width).triangularView<Eigen::Upper>() = products.transpose();
  return typical;
}

void DealtRows::Fill(uint32_t node, Index row, std::span<double> x) const {
  const Index linear = setup_.shape.linear;
  std::ranges::copy(rows_.Range(node, row, 1).first(linear), x.begin());
  AsVector(x.subspan(linear)) = steps_.row(first_[node] + row).head(std::ssize(x) - linear);
}

Index DealtRows::Count(uint32_t node, int8_t fold, bool is_unseen) const {
  return std::ranges::count_if(std::span(folds_).subspan(first_[node], rows_.count(node)),
                               [&](int8_t dealt) { return IsAmong(dealt, fold, is_unseen); });
}

void DealtRows::Append(uint32_t node, int8_t fold, bool is_unseen, Sample& sample) const {
  for (Index r = 0; r < rows_.count(node); ++r) {
    if (!IsAmong(folds_[first_[node] + r], fold, is_unseen)) continue;
    Fill(node, r, std::span(sample.x.row(std::ssize(sample.responses)).data(), sample.x.cols()));
    sample.responses.push_back(rows_.layout().ResponseOf(rows_.Range(node, r, 1)));
  }
}

}  // namespace netfed::multilevel
