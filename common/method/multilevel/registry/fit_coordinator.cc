#include "common/method/multilevel/registry/fit_coordinator.h"

#include <cmath>

#include "common/method/core/coordinator.h"
#include "common/method/multilevel/equations/node_block.h"
#include "common/method/multilevel/registry/summary.h"
#include "common/numeric/vector_array.h"

namespace netfed::multilevel {
namespace {

constexpr int kIterationsInAStep = 7;
constexpr int kMostIterationsForErrors = 80;
constexpr int kMostStepsOfAFold = 40;
constexpr int kMostStepsOfSecondFit = 12;
constexpr double kFoldTolerance = 2e-3;
constexpr double kSecondFitTolerance = 0.02;
constexpr double kShortestStep = 1e-12;

}  // namespace

FitCoordinator::FitCoordinator(const Plan& plan, const Setup& setup, Shape shape, bool is_main)
    : plan_(plan),
      setup_(setup),
      shape_(std::move(shape)),
      is_main_(is_main),
      shared_(Vector::Zero(shape_.shared())),
      precisions_(plan, shape_),
      accepted_(AllZero<Assessment>(shape_)),
      summary_(AllZero<Summary>(shape_)) {
  const Counts& counts = setup.counts;
  if (shape_.intercept)
    shared_[shape_.linear - 1] =
        plan.family->FirstIntercept(counts.label_sum, counts.offset_sum, counts.weight);
  OrderExpansion();
}

bool FitCoordinator::Advance(Packer& totals, bool is_out_of_rounds) {
  const Shape solved = order_.SolvedIn(shape_);
  order_.keeps_estimate = false;
  switch (order_.action) {
    case Action::kExpand:
      return Expanded(Read<Expansion>(totals, solved));
    case Action::kIterate:
      Iterated(Read<Iteration>(totals, solved));
      break;
    case Action::kAssess:
      return Assessed(Read<Assessment>(totals, solved), is_out_of_rounds);
    case Action::kMeasure:
      Measured(Read<Measurement>(totals, solved));
      break;
    case Action::kRest:
      break;
  }
  return true;
}

void FitCoordinator::StepAgain() {
  purpose_ = kOneMoreStep;
  OrderExpansion();
}

void FitCoordinator::OrderExpansion() {
  order_.action = Action::kExpand;
  order_.is_for_errors = purpose_ == kErrors;
  order_.is_light = purpose_ == kOneMoreStep;
  order_.shared = shared_;
  order_.own_precisions = precisions_.own();
  order_.graph_precisions = precisions_.graph();
  order_.dispersion = precisions_.dispersion();
}

bool FitCoordinator::Expanded(const Expansion& total) {
  const Vector precisions = precisions_.OnShared();
  rows_ = total.rows;
  objective_ = precisions_.Objective(total.loss, accepted_, shared_);
  root_ = InverseRoot(total.curvature + Matrix(precisions.asDiagonal()), shape_);
  if (is_main_ && purpose_ == kEstimates && steps_ == 0)
    pivots_ =
        InverseRoot(total.curvature.topLeftCorner(shape_.linear, shape_.linear), shape_).diagonal();
  rhs_ = total.rhs;
  if (purpose_ != kErrors) {
    rhs_.col(0) -= precisions.cwiseProduct(shared_);
  } else if (shape_.has_graph) {
    RowMatrix signs(shape_.shared(), shape_.samples);
    DrawSigns(-1, static_cast<double>(plan_.spec.seed()), signs);
    RowMatrix all(shape_.shared(), shape_.samples + shape_.linear);
    all << precisions.cwiseSqrt().asDiagonal() * signs, setup_.unit_report.transpose();
    rhs_ += all.middleCols(order_.pass * rhs_.cols(), rhs_.cols());
  }
  if (shape_.has_graph) {
    order_.action = Action::kIterate;
    // The mean of the graph part is held as firmly as a typical node is.
    const double nodes = setup_.counts.nodes_reached;
    const Vector firmness = (total.curvature.diagonal()(shape_.Varying()) +
                             setup_.counts.edge_ends * precisions_.graph()) /
                            nodes;
    order_.move = graph_steps_.Begin(root_.transpose() * (root_ * (rhs_ - total.coupling)),
                                     total.graph_sums, firmness / nodes);
    objective_ += graph_steps_.Penalty(accepted_.graph_sum);
  } else {
    order_.covariance = root_.transpose() * root_;
    OrderTrial(root_.transpose() * (root_ * rhs_));
  }
  return std::isfinite(objective_) && total.curvature.allFinite();
}

void FitCoordinator::Iterated(const Iteration& total) {
  order_.move = graph_steps_.Next(total, root_);
  // A fit that is slow to settle may be held back by its solves, so those grow.
  const int64_t most = purpose_ == kErrors ? kMostIterationsForErrors
                                           : std::clamp<int64_t>(steps_ / 6, kIterationsInAStep,
                                                                 kMostIterationsForErrors);
  if (graph_steps_.iterations() >= most ||
      graph_steps_.HasSettled(purpose_ == kErrors ? shape_.tolerance_of_errors : 1e-4))
    OrderTrial(graph_steps_.solution());
}

void FitCoordinator::OrderTrial(const RowMatrix& solution) {
  order_.action = purpose_ == kErrors ? Action::kMeasure : Action::kAssess;
  order_.length = 1;
  order_.solution = solution;
  order_.shared = shared_ + solution.col(0);
}

bool FitCoordinator::Assessed(const Assessment& total, bool is_out_of_rounds) {
  const double objective = precisions_.Objective(total.loss, total, order_.shared) +
                           (shape_.has_graph ? graph_steps_.Penalty(total.graph_sum) : 0);
  const bool has_fallen =
      plan_.family->traits.is_quadratic || objective <= objective_ + 1e-9 * (1 + objective_);
  if (!has_fallen && order_.length > kShortestStep) {
    order_.length /= 4;
    order_.shared = shared_ + order_.length * order_.solution.col(0);
    order_.move.length.setZero();
    return true;
  }
  if (!AllFinite(Written(total, shape_))) return false;
  ++steps_;
  shared_ = order_.shared;
  accepted_ = total;
  const double dispersion = precisions_.dispersion();
  // A step that was cut short tells too little of the spreads.
  if (order_.length == 1 && !order_.is_light)
    precisions_.Learn(total, shared_, SharedEffectiveDf(), rows_);
  const Counts& counts = setup_.counts;
  const double commonness = Commonness(*plan_.family, counts);
  const double rows = commonness * (rows_ > 0 ? rows_ : 1);
  const double movement = std::sqrt(total.movement / dispersion / rows) / order_.length;
  const double dispersion_change = std::abs(precisions_.dispersion() / dispersion - 1);
  const double change = std::max(movement, dispersion_change);
  if (purpose_ == kEstimates) {
    converged_ = steps_ > 1 && change < Tolerance();
    runs_off_ =
        !plan_.family->traits.is_quadratic && converged_ &&
        commonness * counts.weight / counts.rows * total.plain_movement > 1e4 * total.movement &&
        total.plain_movement > 0.25;
    check_.set_objective(objective);
    check_.set_primal_residual(movement);
    check_.set_dual_residual(dispersion_change);
    if (converged_ || is_out_of_rounds || (!is_main_ && steps_ == kMostStepsOfAFold))
      EndEstimates();
  } else if (purpose_ == kOneMoreStep) {
    order_.keeps_estimate = true;
  } else if (std::max(change, precisions_.spread_change()) < kSecondFitTolerance ||
             steps_ == kMostStepsOfSecondFit) {
    purpose_ = kErrors;
  }
  OrderExpansion();
  if (order_.keeps_estimate && !is_main_) order_.action = Action::kRest;
  return true;
}

double FitCoordinator::Tolerance() const {
  const bool is_cautious = plan_.spec.multilevel().caution() > 0;
  const double root = is_main_ ? std::sqrt(plan_.spec.tolerance()) : kFoldTolerance;
  // The probes' noise leaves the precisions less certain than further steps would change them.
  if (shape_.has_graph) return (is_cautious || !is_main_ ? 5 : 0.2) * root;
  return is_cautious || !is_main_ ? root : plan_.spec.tolerance();
}

void FitCoordinator::EndEstimates() {
  order_.keeps_estimate = true;
  summary_.estimate = WithGraphMean();
  steps_ = 0;
  purpose_ = plan_.spec.multilevel().caution() > 0 && shape_.own() > 0 ? kSecondFit : kErrors;
  if (purpose_ == kSecondFit && is_main_) precisions_.KeepSpreadsOffZero();
}

// They are exact given the graph part. The probes add what its uncertainty takes away.
Vector FitCoordinator::SharedEffectiveDf() const {
  Vector df =
      1 - precisions_.OnShared().array() * root_.colwise().squaredNorm().transpose().array();
  if (shape_.has_graph) {
    const Index probes = shape_.columns - 1;
    const auto rhs = rhs_.rightCols(probes);
    df += (order_.solution.rightCols(probes) - root_.transpose() * (root_ * rhs))
              .cwiseProduct(rhs)
              .rowwise()
              .sum() /
          probes;
  }
  for (Index j = 0; j < df.size(); ++j) {
    if (IsRedundant(j)) df[j] = 0;
  }
  return df;
}

Vector FitCoordinator::WithGraphMean() const {
  Vector weights = shared_;
  weights(shape_.Varying()) += accepted_.graph_sum / setup_.counts.nodes_reached;
  return weights;
}

void FitCoordinator::Measured(const Measurement& total) {
  if (shape_.has_graph) GatherPass(total);
  if (order_.pass + 1 < shape_.passes) {
    ++order_.pass;
    return OrderExpansion();
  }
  order_.action = Action::kRest;
  summary_.second_estimate = WithGraphMean();
  summary_.residual_df = precisions_.residual_df();
  SummariseWithoutGraph(setup_, root_, precisions_.own(), summary_);
  if (shape_.has_graph) AddGraphPart(setup_, measured_, accepted_.graph_sum, shifts_, summary_);
}

// No checkpoint falls between two passes; see is_sampling.
void FitCoordinator::GatherPass(const Measurement& total) {
  if (order_.pass == 0) {
    measured_ = {.graph_sums = RowMatrix(shape_.own(), shape_.samples + shape_.linear),
                 .graph_squares = Vector::Zero(shape_.linear)};
    shifts_.resize(shape_.shared(), shape_.samples + shape_.linear);
  }
  const Index columns = rhs_.cols();
  measured_.graph_sums.middleCols(order_.pass * columns, columns) = total.graph_sums;
  measured_.graph_squares += total.graph_squares;
  measured_.level_squares += total.level_squares;
  const RowMatrix shifts = order_.solution - root_.transpose() * (root_ * rhs_);
  shifts_.middleCols(order_.pass * columns, columns) = shifts;
}

FitFacts FitCoordinator::Facts() const {
  FitFacts facts{.runs_off = runs_off_, .residual_df = summary_.residual_df};
  for (Index k = 0; k < shape_.linear; ++k) {
    facts.is_redundant.push_back(IsRedundant(k));
    facts.is_collinear.push_back(k < pivots_.size() && pivots_[k] == 0);
  }
  return facts;
}

void FitCoordinator::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("purpose", purpose_);
  archive.SaveOrLoad("steps", steps_);
  SaveOrLoadMessage(archive, "order", order_, shape_);
  SaveOrLoadMatrix(archive, "shared", shared_);
  precisions_.SaveOrLoad(archive);
  SaveOrLoadMessage(archive, "accepted", accepted_, shape_);
  archive.SaveOrLoad("rows", rows_);
  archive.SaveOrLoad("objective", objective_);
  SaveOrLoadMatrix(archive, "root", root_);
  SaveOrLoadMatrix(archive, "forces", rhs_);
  SaveOrLoadMatrix(archive, "pivots", pivots_);
  graph_steps_.SaveOrLoad(archive);
  SaveOrLoadCheck(archive, check_);
  archive.SaveOrLoad("converged", converged_);
  archive.SaveOrLoad("runs_off", runs_off_);
  if (is_main_ || !plan_.options.needs_errors)
    SaveOrLoadMessage(archive, "summary", summary_, shape_);
}

}  // namespace netfed::multilevel
