#include "common/method/gtv/tuning/pooling.h"

#include <algorithm>

#include "common/method/core/folds.h"
#include "common/method/gtv/tuning/pool.h"

namespace netfed::gtv {
namespace {

bool AllConverged(const std::vector<PooledNewton>& parts) {
  return std::ranges::all_of(parts, &PooledNewton::has_converged);
}

}  // namespace

void Pooling::Share::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("pooled_own_objective", own_objective);
  archive.SaveOrLoad("pooled_objectives", objectives);
  archive.SaveOrLoad("pooled_slopes_squared", slopes_squared);
  if (archive.graph_changed()) *this = {};
}

Pooling::Pooling(const Plan& plan, std::span<const double> objections)
    : dimension_(plan.matrix.layout().dimension()), components_(objections.size()) {
  const size_t parts = 1 + FoldsOf(plan.spec);
  for (size_t c = 0; c < objections.size(); ++c) {
    if (objections[c] == 0 && sums() + parts * PoolSums(dimension_) <= kMostPooledSums)
      components_[c].assign(parts, PooledNewton(dimension_, plan.inputs()));
  }
}

size_t Pooling::sums() const {
  size_t count = 0;
  for (const auto& parts : components_) count += parts.size() * PoolSums(dimension_);
  return count;
}

void Pooling::Take(std::span<const double> totals) {
  ++rounds_;
  for (auto& parts : components_) {
    for (PooledNewton& newton : parts) {
      newton.Take(totals.first(PoolSums(dimension_)));
      totals = totals.subspan(PoolSums(dimension_));
    }
    if (rounds_ == kMostPoolRounds && !AllConverged(parts)) parts.clear();
  }
}

bool Pooling::is_done() const { return std::ranges::all_of(components_, AllConverged); }

std::vector<double> Pooling::Details() const {
  std::vector<double> details;
  details.reserve(components_.size());
  for (const auto& parts : components_) details.push_back(OneIf(!parts.empty()));
  for (const auto& parts : components_) {
    for (const PooledNewton& newton : parts)
      details.insert(details.end(), newton.point().begin(), newton.point().end());
  }
  return details;
}

Pooling::Share Pooling::TakeShare() const {
  Share share;
  for (const auto& parts : components_) {
    if (!parts.empty()) share.own_objective += parts[0].loss();
    for (const PooledNewton& newton : parts) {
      share.objectives += newton.loss();
      share.slopes_squared += newton.slopes_squared();
    }
  }
  return share;
}

}  // namespace netfed::gtv
