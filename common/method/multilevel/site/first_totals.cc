#include "common/method/multilevel/site/first_totals.h"

#include <algorithm>
#include <map>

#include "common/disclosure/guard/leverage.h"
#include "common/method/core/folds.h"
#include "common/method/core/lockstep.h"
#include "common/platform/base/text.h"

namespace netfed::multilevel {
namespace {

template <typename Visitor>
void ForEachRowLearntAt(const Task& task, uint32_t node, const Visitor& visit) {
  const std::vector<int8_t> deal =
      DealRows(task.plan.spec, task.graph.nodes[node], task.rows.count(node));
  for (int64_t row = 0; row < std::ssize(deal); ++row) {
    if (deal[row] != kHeldOut) visit(node, task.rows.Range(node, row, 1));
  }
}

template <typename Visitor>
void ForEachRowLearnt(const Task& task, const Visitor& visit) {
  for (uint32_t node = 0; node < task.graph.own(); ++node) ForEachRowLearntAt(task, node, visit);
}

void CountResponse(const Family& family, const Response& row, Counts& counts) {
  ++counts.rows;
  counts.weight += row.weight;
  counts.label_sum += row.weight * family.TargetOf(row);
  counts.offset_sum += row.weight * family.OffsetTerm(row.offset);
  if (row.label > 0 && (family.has_counts() || family.has_classes())) ++counts.rows_above_zero;
  if (row.label < 1 && family.has_classes()) ++counts.rows_below_one;
}

void CountGraph(const Task& task, Counts& counts) {
  counts.nodes = task.graph.own();
  counts.nodes_reached = static_cast<double>(std::ranges::count(InComponentWithRows(task), true));
  for (const Edge& edge : task.graph.edges) {
    const double ends = task.graph.IsOwn(edge.head) && task.graph.IsOwn(edge.tail) ? 2 : 1;
    counts.edge_ends += ends;
    counts.edge_end_weights += ends * edge.weight;
  }
}

// A category's baseline is among the groups, since its sums follow from the others' by subtraction.
CountsOfMatrix CountsForGuard(const Task& task, const std::vector<Coefficient>& coefficients,
                              const Counts& counts) {
  std::map<std::string, double> ones;
  const auto features = static_cast<Index>(task.rows.features());
  for (Index k = 0; k < features; ++k) {
    if (counts.IsBinary(k)) ones[coefficients[k].name] = counts.ones[k];
  }
  const ModelMatrix& design = task.plan.matrix;
  for (const ModelMatrix::Term& term : design.terms()) {
    if (term.inputs == 0 || !design.inputs()[term.first_input].is_level) continue;
    const std::string& first = design.columns()[term.columns[0]].levels.values.front();
    ones.try_emplace(term.columns.size() == 1 ? fmt::format("{}={}", term.name, first) : term.name,
                     counts.rows - counts.ones(Eigen::seqN(term.first_input, term.inputs)).sum());
  }
  if (counts.IsBinary(features)) ones[task.plan.matrix.outcome()] = counts.ones[features];
  CountsOfMatrix matrix{.rows = counts.rows,
                        .weights = ShapeOf(task.plan, coefficients, counts).shared()};
  const auto add = [&](const std::string& column, double rows) {
    matrix.groups.push_back({column, rows, column == task.plan.matrix.outcome()});
  };
  add(task.plan.spec.label(), counts.rows_above_zero);
  add(task.plan.spec.label(), counts.rows_below_one);
  for (const auto& [name, count] : ones) {
    add(name, count);
    add(name, counts.rows - count);
  }
  return matrix;
}

}  // namespace

Sums ExactSums(std::span<const double> terms) {
  Sums sums(terms.size());
  for (size_t i = 0; i < terms.size(); ++i) sums.Add(i, terms[i]);
  return sums;
}

Counts CountRows(const Task& task) {
  const auto features = static_cast<Index>(task.rows.features());
  auto counts = AllZero<Counts>(features);
  std::vector<double> zero(features + 1, 0);
  std::vector<double> one(features + 1, 1);
  const Scaling scaling = ScalingOf(task.start);
  scaling.Apply(zero);
  scaling.Apply(one);
  const Family& family = *task.plan.family;
  std::vector<double> first_row(features);
  int64_t last_node = -1;
  ForEachRowLearnt(task, [&](uint32_t node, std::span<const double> row) {
    const Response response = task.rows.layout().ResponseOf(row);
    CountResponse(family, response, counts);
    if (std::exchange(last_node, node) != node) {
      ++counts.nodes_with_rows;
      std::ranges::copy(row.first(features), first_row.begin());
    }
    const double outcome = family.OutcomeOf(response);
    for (Index k = 0; k <= features; ++k) {
      const double value = k < features ? row[k] : outcome;
      if (value == one[k]) ++counts.ones[k];
      if (value != one[k] && value != zero[k]) counts.sites_with_others[k] = 1;
      if (k == features) continue;
      if (value != 0) counts.sites_off_centre[k] = 1;
      if (value != first_row[k]) counts.sites_varying_within[k] = 1;
    }
  });
  counts.ones.array() *= 1 - counts.sites_with_others.array();
  counts.sites_with_rows = std::min(counts.rows, 1.0);
  CountGraph(task, counts);
  return counts;
}

Moments TakeMoments(const Task& task, const Shape& shape, double label_mean) {
  auto moments = AllZero<Moments>(shape);
  Eigen::Matrix<double, kCurveSteps + 2, 1> columns;
  ForEachRowLearnt(task, [&](uint32_t /*node*/, std::span<const double> row) {
    const Response response = task.rows.layout().ResponseOf(row);
    const double gap = task.plan.family->TargetOf(response) - label_mean;
    moments.label_squares += response.weight * gap * gap;
    for (Index curve = 0; curve < std::ssize(shape.curved); ++curve) {
      const Steps steps = StepsAt(row[shape.curved[curve]]);
      moments.steps.col(curve) += response.weight * steps;
      moments.step_slopes.col(curve) += response.weight * SlopesOf(steps);
      if (!shape.has_fair_curves) continue;
      const double u = row[shape.curved[curve]];
      columns << 1, u, steps;
      moments.products[curve] += (response.weight * columns).lazyProduct(columns.transpose());
      for (int point = 0; point < kCurvePoints; ++point) {
        // Rounding must not cut off a value that lies on the grid.
        const double at = GridPoint(point) * (1 - 1e-12);
        if (at < 0 ? u <= at : u >= at) ++moments.sites_reaching(point, curve);
      }
    }
  });
  for (double& rows : moments.sites_reaching.reshaped())
    rows = rows > 0 && task.guard.Allows(rows) ? 1 : 0;
  return moments;
}

absl::Status AdmitTotals(const Task& task, const std::vector<Coefficient>& coefficients,
                         const Counts& own, const Counts& total) {
  if (own.rows == 0) return absl::OkStatus();
  return task.guard.AdmitTotals(CountsForGuard(task, coefficients, own),
                                CountsForGuard(task, coefficients, total), total.sites_with_rows);
}

bool RulesSharedPart(const Task& task, const Setup& setup, uint32_t node) {
  const std::vector<double>& centres = setup.scaling.centres;
  double most = 0;
  ForEachRowLearntAt(task, node, [&](uint32_t /*node*/, std::span<const double> row) {
    const double weight = task.rows.layout().ResponseOf(row).weight;
    // The squares of a feature that is centred add up to the rows' weight.
    for (size_t k = 0; k < centres.size(); ++k) {
      if (centres[k] != 0) most = std::max(most, weight * (1 + row[k] * row[k]));
    }
  });
  return most > kDominantLeverage * setup.counts.weight;
}

}  // namespace netfed::multilevel
