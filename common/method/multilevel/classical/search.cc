#include "common/method/multilevel/classical/search.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/matrix_archive.h"
#include "common/method/multilevel/equations/node_block.h"

namespace netfed::multilevel::classical {
namespace {

constexpr double kFirstTheta = 0.5;
constexpr double kShortestLength = 1e-10;
// A search that has not ended by then never will.
constexpr int64_t kMostTotals = 300;
// A gain in the log-likelihood that quadrature may be wrong by, and that moves no estimate by a
// third of its error.
constexpr double kSlightGain = 0.05;

}  // namespace

Search::Search(const Plan& plan, const Setup& setup, const Design& design)
    : plan_(plan),
      setup_(setup),
      design_(design),
      point_(AllZero<Point>(design)),
      is_free_(design.shared.cols(), true) {
  const Counts& counts = setup.counts;
  point_.weights = design.origin;
  point_.dispersion = 1;
  const bool has_level = design.kind == Design::Kind::kNodeIntercepts ||
                         std::ranges::count(design.shared_weights, setup.shape.features()) > 0;
  if (has_level)
    point_.weights[setup.shape.features()] =
        plan.family->FirstIntercept(counts.label_sum, counts.offset_sum, counts.weight);
  for (Index k = 0; k < design.thetas(); ++k)
    point_.theta[k] = design.entries[k].first == design.entries[k].second ? kFirstTheta : 0;
  weights_ = point_.weights;
  theta_ = point_.theta;
  step_ = {Vector::Zero(weights_.size()), Vector::Zero(theta_.size())};
}

Matrix Search::Free() const {
  std::vector<Index> places;
  for (Index j = 0; j < design_.shared.cols(); ++j) {
    if (is_free_[j]) places.push_back(j);
  }
  return design_.shared(Eigen::all, places);
}

double Search::ResidualDf(const LocalModel& model, const Expansion& total) const {
  // Weights that count no rows add none.
  const double rows = design_.is_robust ? setup_.counts.rows : setup_.counts.weight;
  return rows - static_cast<double>(model.rank) - total.own_df;
}

double Search::DispersionOf(const LocalModel& model, const Expansion& total) const {
  if (design_.kind == Design::Kind::kNormal)
    return model.residual_squares /
           std::max(setup_.counts.weight - static_cast<double>(model.rank), 0.5);
  const double df = ResidualDf(model, total);
  const Dispersion kind = plan_.family->traits.dispersion;
  // With no row to spare, small residuals say nothing of the noise.
  if (kind == Dispersion::kOne || df < 0.5) return 1;
  return std::max(total.scatter / df, kind == Dispersion::kFree ? 1e-20 : 1);
}

bool Search::Advance(const Expansion& total, bool is_out_of_rounds) {
  if (totals_++ == 0) {
    // The columns are standardised, so each would have all rows' curvature if it stood alone.
    const Matrix root = InverseRoot(
        design_.shared.transpose() * CurvatureOfWeights(design_, total) * design_.shared, {},
        design_.has_prior() ? 0 : total.curvature);
    for (Index j = 0; j < root.rows(); ++j) is_free_[j] = root(j, j) != 0;
  }
  const LocalModel model(design_, Free(), setup_.counts.weight, total);
  const bool has_rule = plan_.spec.tolerance() > 0;
  if (total.overflows == 0 && HasFallen(model)) {
    converged_ = Accept(model, total);
    if (converged_) return true;
  } else if (length_ > kShortestLength) {
    Try(length_ / 4);
  } else {
    Try(0);
    converged_ = has_rule && step_.gain < kSlightGain;
    if (has_rule) return true;
  }
  if (!is_out_of_rounds && (!has_rule || totals_ != kMostTotals)) return false;
  Try(0);
  return true;
}

bool Search::HasFallen(const LocalModel& model) const {
  const bool is_slight =
      design_.kind == Design::Kind::kMarginal && step_.is_newtons && step_.gain < kSlightGain;
  return model.value <= value_ + (is_slight ? kSlightGain : 1e-12 * (1 + std::abs(value_)));
}

bool Search::Accept(const LocalModel& model, const Expansion& total) {
  const bool is_normal = design_.kind == Design::Kind::kNormal;
  const double dispersion = DispersionOf(model, total);
  check_.set_objective(value_ = model.value);
  check_.set_dual_residual(0);
  point_.dispersion = dispersion;
  weights_ = point_.weights;
  theta_ = point_.theta;
  step_ = model.StepFrom(design_, theta_);
  // The step is in units of the noise of one row, or of one node if theta rests on those.
  const Counts& counts = setup_.counts;
  const double units = design_.has_prior() ? counts.nodes_with_rows
                                           : std::max(dispersion, 1e-10) * counts.weight *
                                                 Commonness(*plan_.family, counts);
  const double movement = std::sqrt(2 * std::max(step_.gain, 0.0) / units);
  check_.set_primal_residual(movement);
  if (is_normal) {
    weights_ += std::exchange(step_.weights, Vector::Zero(weights_.size()));
    point_.weighing.topLeftCorner(design_.linear(), design_.linear()) = model.inverse;
    point_.weighing(design_.linear(), design_.linear()) = 1 / dispersion;
  }
  // The first Hessian in theta lacks its weighing.
  const bool repeats = is_normal && totals_ == 1;
  Try(repeats ? 0 : 1);
  const double size = step_.weights.size() == 0 ? 0 : step_.weights.lpNorm<Eigen::Infinity>();
  const bool has_ended = !repeats && movement < plan_.spec.tolerance();
  runs_off_ =
      has_ended && plan_.family->traits.can_run_off &&
      (size > std::max(0.01, 1e3 * movement) || model.rank < std::ranges::count(is_free_, true));
  return has_ended;
}

void Search::Try(double length) {
  length_ = length;
  point_.weights = weights_ + length * step_.weights;
  point_.theta = theta_ + length * step_.theta;
}

FitFacts Search::Facts() const {
  FitFacts facts{.runs_off = runs_off_, .is_redundant = std::vector<bool>(design_.linear())};
  facts.is_collinear = facts.is_redundant;
  for (size_t j = 0; j < is_free_.size(); ++j)
    facts.is_redundant[design_.shared_weights[j]] = !is_free_[j];
  return facts;
}

void Search::SaveOrLoad(Archive& archive) {
  SaveOrLoadMessage(archive, "point", point_, design_);
  archive.SaveOrLoad("totals", totals_);
  archive.SaveOrLoad("is_free", is_free_);
  SaveOrLoadMatrix(archive, "weights", weights_);
  SaveOrLoadMatrix(archive, "theta", theta_);
  archive.SaveOrLoad("value", value_);
  SaveOrLoadMatrix(archive, "step_of_weights", step_.weights);
  SaveOrLoadMatrix(archive, "step_of_theta", step_.theta);
  archive.SaveOrLoad("gain", step_.gain);
  archive.SaveOrLoad("is_newtons", step_.is_newtons);
  archive.SaveOrLoad("length", length_);
  SaveOrLoadCheck(archive, check_);
  archive.SaveOrLoad("converged", converged_);
  archive.SaveOrLoad("runs_off", runs_off_);
}

}  // namespace netfed::multilevel::classical
