#include "common/method/gtv/tuning/pool.h"

#include <algorithm>
#include <cmath>

#include "common/model/linear/objective.h"
#include "common/platform/base/interruption.h"

namespace netfed::gtv {
namespace {

// For each row, whether it has none of the values that a category's columns stand for.
void AddFirstValues(const Task& task, std::vector<std::vector<double>>& columns) {
  std::vector<double> zero(task.rows.features());
  ScalingOf(task.start).Apply(zero);
  for (const ModelMatrix::Term& term : task.plan.matrix.terms()) {
    if (term.inputs < 2) continue;
    std::vector<double> total(columns[0].size());
    for (size_t j = term.first_input; j < term.first_input + term.inputs; ++j) {
      for (size_t r = 0; r < total.size(); ++r) total[r] += columns[j][r] != zero[j] ? 1 : 0;
    }
    columns.push_back(std::move(total));
  }
}

}  // namespace

Pool::Pool(const Task& task, const FoldRows& rows, uint32_t component) : task_(task), rows_(rows) {
  for (uint32_t node = 0; node < task.graph.own(); ++node) {
    if (task.graph.components[node] == component) nodes_.push_back(node);
  }
  is_forbidden_ = !task.plan.has_one_score() || GuardForbids();
}

bool Pool::GuardForbids() const {
  if (std::ranges::none_of(nodes_, [&](uint32_t node) { return task_.rows.count(node) > 0; }))
    return false;
  if (!task_.guard.allows_own_totals()) return true;
  if (task_.guard.most_too_few() == 0) return false;
  if (rows_.parts() == 1) return WouldShow(rows_.learnt(0));
  for (size_t part = 1; part < rows_.parts(); ++part) {
    if (WouldShow(rows_.unseen(part))) return true;
  }
  return false;
}

bool Pool::WouldShow(const Rows& rows) const {
  std::vector<std::vector<double>> columns(rows.stride());
  for (const uint32_t node : nodes_) {
    const std::span<const double> values = rows.Range(node, 0, rows.count(node));
    for (size_t i = 0; i < values.size(); ++i) columns[i % rows.stride()].push_back(values[i]);
  }
  AddFirstValues(task_, columns);
  return !task_.guard.AllowsOwnMatrix(columns, rows.dimension());
}

Sums Pool::SumsAt(size_t part, std::span<const double> w) const {
  const Rows& rows = rows_.learnt(part);
  LinearObjectives losses(task_.plan.spec, task_.plan.family, rows, rows_.MeanRows(part));
  Sums sums(PoolSums(w.size()));
  Vector scores;
  Vector slope;
  Matrix hessian;
  for (const uint32_t node : nodes_) {
    ThrowIfInterrupted();
    if (rows.count(node) == 0) continue;
    const LinearObjective loss = losses.Of(node);
    const double value = loss.Value(AsVector(w));
    scores = Vector::NullaryExpr(loss.x.rows(),
                                 [&](Eigen::Index r) { return loss.x.row(r).dot(AsVector(w)); });
    loss.loss->Differentiate(scores, loss.row_weight);
    slope.setZero(std::ssize(w));
    for (Eigen::Index r = 0; r < scores.size(); ++r)
      slope += loss.loss->slopes()[r] * loss.x.row(r).transpose();
    slope.head(loss.penalised) += 2 * loss.ridge * AsVector(w).head(loss.penalised);
    loss.loss->Hessian(loss.x, hessian);
    hessian.diagonal().head(loss.penalised).array() += 2 * loss.ridge;
    if (!std::islessequal(std::abs(value) + slope.squaredNorm() + hessian.trace(), kWorstLoss)) {
      sums.Add(kPoolOverflows, 1);
      continue;
    }
    sums.Add(kPoolLoss, value);
    sums.Add(kPoolLasso, loss.lasso);
    sums.Add(kPoolSlopesSquared, slope.squaredNorm());
    size_t entry = kPoolGradient;
    for (const double term : slope) sums.Add(entry++, term);
    for (Eigen::Index a = 0; a < hessian.rows(); ++a) {
      for (Eigen::Index b = 0; b <= a; ++b) sums.Add(entry++, hessian(a, b));
    }
  }
  return sums;
}

}  // namespace netfed::gtv
