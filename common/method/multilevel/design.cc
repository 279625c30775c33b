#include "common/method/multilevel/design.h"

#include <algorithm>

#include "common/method/folds.h"

namespace netfed::multilevel {

Design::Design(const Task& task, const Setup& setup) : rows_(task.rows), setup_(setup) {
  for (uint32_t node = 0; node < rows_.nodes(); ++node) {
    first_.push_back(std::ssize(folds_));
    const std::vector<int8_t> deal = DealRows(task.spec, task.graph.nodes[node], rows_.count(node));
    folds_.insert(folds_.end(), deal.begin(), deal.end());
  }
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

void Design::Gather(uint32_t node, int8_t fold, bool is_unseen, Index width, Sample& sample) const {
  const auto is_wanted = [&](int8_t dealt) {
    return is_unseen ? dealt == fold : dealt != fold && dealt != kHeldOut;
  };
  const std::span<const int8_t> deal = std::span(folds_).subspan(first_[node], rows_.count(node));
  const Index linear = setup_.shape.linear;
  sample.x.resize(std::ranges::count_if(deal, is_wanted), width);
  sample.y.resize(sample.x.rows());
  Index next = 0;
  for (Index r = 0; r < std::ssize(deal); ++r) {
    if (!is_wanted(deal[r])) continue;
    const std::span<const double> row = rows_.Range(node, r, 1);
    std::ranges::copy(row.first(linear), sample.x.row(next).data());
    sample.x.row(next).tail(width - linear) = steps_.row(first_[node] + r).head(width - linear);
    sample.y[next++] = (RowLayout::Label(row) - setup_.label_centre) / setup_.label_scale;
  }
}

}  // namespace netfed::multilevel
