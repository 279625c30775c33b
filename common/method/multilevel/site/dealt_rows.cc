#include "common/method/multilevel/site/dealt_rows.h"

#include <algorithm>
#include <utility>

#include "common/method/core/folds.h"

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

void DealtRows::Learnt(uint32_t node, int8_t fold, Index width, Sample& sample) const {
  sample.x.resize(Count(node, fold, false), width);
  sample.responses.clear();
  Append(node, fold, false, sample);
  if (!scales_label_) return;
  for (Response& row : sample.responses)
    row.label =
        (row.label - std::exchange(row.offset, 0) - setup_.label_centre) / setup_.label_scale;
}

Index DealtRows::Unseen(uint32_t node, int8_t fold, bool with_learnt, Sample& sample) const {
  const Index unseen = Count(node, fold, true);
  sample.x.resize(unseen + (with_learnt ? Count(node, fold, false) : 0), setup_.shape.shared());
  sample.responses.clear();
  Append(node, fold, true, sample);
  if (with_learnt) Append(node, fold, false, sample);
  return unseen;
}

Index DealtRows::Count(uint32_t node, int8_t fold, bool is_unseen) const {
  return std::ranges::count_if(std::span(folds_).subspan(first_[node], rows_.count(node)),
                               [&](int8_t dealt) { return IsAmong(dealt, fold, is_unseen); });
}

void DealtRows::Append(uint32_t node, int8_t fold, bool is_unseen, Sample& sample) const {
  const Index linear = setup_.shape.linear;
  const Index steps = sample.x.cols() - linear;
  for (Index r = 0; r < rows_.count(node); ++r) {
    if (!IsAmong(folds_[first_[node] + r], fold, is_unseen)) continue;
    const std::span<const double> row = rows_.Range(node, r, 1);
    auto x = sample.x.row(std::ssize(sample.responses));
    std::ranges::copy(row.first(linear), x.data());
    x.tail(steps) = steps_.row(first_[node] + r).head(steps);
    sample.responses.push_back(rows_.layout().ResponseOf(row));
  }
}

}  // namespace netfed::multilevel
