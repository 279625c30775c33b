#include "common/method/multilevel/site/site_fit.h"

#include <algorithm>

#include "common/disclosure/guard/leverage.h"
#include "common/method/multilevel/site/first_totals.h"
#include "common/method/multilevel/site/node_errors.h"
#include "common/numeric/product.h"

namespace netfed::multilevel {

struct SiteFit::Workspace {
  explicit Workspace(const Plan& plan) : likelihood(*plan.family) {}

  Likelihood likelihood;
  NodeBlock block;
  Sample sample;
  Vector weights;
  Vector step;
  Vector scores;
  Vector change;
  RowMatrix rhs;
  RowMatrix own_rhs;
};

SiteFit::SiteFit(const SiteContext& site, Shape shape, int8_t left_out)
    : site_(site),
      shape_(std::move(shape)),
      solved_(shape_),
      left_out_(left_out),
      expanded_(AllZero<Order>(shape_)),
      own_(site.task.graph.own(), shape_.locals()),
      graph_(site.task.graph.own(), shape_.own()),
      tried_own_(own_),
      tried_graph_(site.task.graph.slots(), shape_.own()),
      own_steps_(own_),
      couplings_(site.task.graph.own(), shape_.locals() * shape_.shared()),
      kept_(own_),
      squared_errors_(0, 0),
      score_variances_(0, 0),
      curve_rhs_(shape_.has_graph ? site.task.graph.own() : 0,
                 (shape_.locals() - shape_.own()) * shape_.columns),
      marked_(0, 0),
      kept_shared_(Vector::Zero(shape_.shared())) {}

void SiteFit::TakeBoosts(std::span<const double> boosts) {
  boosts_ = boosts;
  Mark();
}

void SiteFit::Mark() {
  marked_ = kept_;
  marked_shared_ = kept_shared_;
}

void SiteFit::ReturnToMark() {
  kept_ = marked_;
  kept_shared_ = marked_shared_;
}

VectorArray* SiteFit::Begin(Order order) {
  order_ = std::move(order);
  const Plan& plan = site_.task.plan;
  sums_.clear();
  if (order_.keeps_estimate || order_.action == Action::kExpand) Accept();
  switch (order_.action) {
    case Action::kExpand:
      expanded_ = order_;
      Prepare();
      sums_ = site_.batches.Total<Expansion>(solved_,
                                             [&](uint32_t first, uint32_t last, Expansion& sums) {
                                               Workspace space(plan);
                                               for (uint32_t node = first; node < last; ++node)
                                                 ExpandNode(node, space, sums);
                                             });
      return solver_ ? &solver_->published() : nullptr;
    case Action::kIterate:
      sums_ = solver_->Advance(order_.move);
      return &solver_->published();
    case Action::kAssess:
      sums_ = site_.batches.Total<Assessment>(shape_,
                                              [&](uint32_t first, uint32_t last, Assessment& sums) {
                                                Workspace space(plan);
                                                for (uint32_t node = first; node < last; ++node)
                                                  AssessNode(node, space, sums);
                                              });
      return solver_ ? &tried_graph_ : nullptr;
    case Action::kMeasure:
      sums_ = site_.batches.Total<Measurement>(
          solved_, [&](uint32_t first, uint32_t last, Measurement& sums) {
            for (uint32_t node = first; node < last; ++node) MeasureNode(node, sums);
          });
      break;
    case Action::kRest:
      if (shape_.has_trees) break;
      is_at_rest_ = true;
      solver_.reset();
      couplings_ = VectorArray(0, 0);
  }
  return nullptr;
}

std::vector<double> SiteFit::End() {
  if (solver_ && order_.action == Action::kExpand)
    solver_->TakeNeighbours(expanded_.graph_precisions);
  if (solver_ && order_.action == Action::kIterate)
    NodeBatches::AddTo(solver_->Apply(expanded_.graph_precisions), sums_);
  if (solver_ && order_.action == Action::kAssess) NodeBatches::AddTo(GraphSquares(), sums_);
  return std::move(sums_);
}

bool SiteFit::CanObey(const Order& order) const {
  if (order.action == Action::kRest) return true;
  if (is_at_rest_) return false;
  if (order.action == Action::kExpand)
    return !order.is_for_errors || shape_.shared() == site_.setup.shape.shared();
  const bool fits_solve = order.action == Action::kIterate
                              ? shape_.has_graph
                              : order.is_for_errors == (order.action == Action::kMeasure);
  return fits_solve && order.is_for_errors == expanded_.is_for_errors &&
         order.is_light == expanded_.is_light && shape_.has_graph == (solver_ != nullptr);
}

void SiteFit::Accept() {
  own_ = tried_own_;
  graph_ = tried_graph_.First(site_.task.graph.own());
  if (!order_.keeps_estimate) return;
  kept_shared_ = order_.shared;
  kept_ = own_;
  for (uint32_t node = 0; node < site_.task.graph.own(); ++node)
    AsVector(kept_[node]).head(shape_.own()) += AsVector(graph_[node]);
}

// A step's probes begin from their solutions in the step before.
void SiteFit::Prepare() {
  const Index columns = std::exchange(solved_, expanded_.SolvedIn(shape_)).columns;
  if (columns != solved_.columns) solver_.reset();
  if (expanded_.is_for_errors) solver_.reset();
  if (expanded_.is_for_errors && squared_errors_.width() == 0) {
    squared_errors_ = VectorArray(site_.task.graph.own(), shape_.linear);
    if (shape_.has_intervals) score_variances_ = VectorArray(site_.task.graph.own(), 2);
  }
  if (shape_.has_graph && !solver_ && !is_at_rest_)
    solver_ = std::make_unique<GraphSolver>(site_, solved_, couplings_);
}

void SiteFit::AddParts(uint32_t node, const VectorArray& own, const VectorArray& graph,
                       Vector& weights) const {
  for (Index k = 0; k < shape_.own(); ++k)
    weights[shape_.varying[k]] += own[node][k] + graph[node][k];
  for (Index k = shape_.own(); k < shape_.locals(); ++k) weights[shape_.local[k]] += own[node][k];
}

void SiteFit::ExpandNode(uint32_t node, Workspace& space, Expansion& sums) {
  NodeBlock& block = space.block;
  site_.dealt_rows.Learnt(node, left_out_, shape_.shared(), space.sample, boosts_);
  space.likelihood.SetSample(space.sample);
  space.weights = order_.shared;
  AddParts(node, own_, graph_, space.weights);
  space.scores.noalias() = space.sample.x * space.weights;
  sums.rows += space.likelihood.rows();
  sums.loss += space.likelihood.Expand(space.scores, block.descent, block.curvature);
  block.descent *= 1 / order_.dispersion;
  block.curvature *= 1 / order_.dispersion;
  block.Eliminate(shape_, order_.own_precisions, AsVector(own_[node]), AsVector(own_steps_[node]));
  sums.curvature += block.curvature;
  auto coupling = BlockOf(couplings_, node, shape_.locals());
  if (shape_.locals() > 0) coupling = block.curvature(shape_.Local(), Eigen::all);
  if (!solver_) {
    sums.rhs.col(0) += block.descent;
    return;
  }
  if (order_.is_for_errors) return BeginPass(node, space, sums);
  RowMatrix& rhs = space.rhs.setZero(shape_.shared(), solved_.columns);
  if (!order_.is_light) block.Draw(site_.keys[node][0], rhs);
  // The unknowns are the shared part's step and the whole graph part.
  rhs.col(0) = block.descent +
               coupling.topRows(shape_.own()).transpose().lazyProduct(AsVector(graph_[node]));
  if (const std::span steps = shape_.Local().subspan(shape_.own());
      !steps.empty() && !order_.is_light)
    BlockOf(curve_rhs_, node, std::ssize(steps)) = rhs(steps, Eigen::all);
  solver_->solution(node).col(0) = AsVector(graph_[node]);
  sums.rhs += rhs;
  space.own_rhs = rhs(shape_.Varying(), Eigen::all);
  solver_->Begin(node, order_.graph_precisions, space.own_rhs, sums);
}

void SiteFit::BeginPass(uint32_t node, Workspace& space, Expansion& sums) {
  RowMatrix& rhs = space.rhs.setZero(shape_.shared(), shape_.samples + shape_.linear);
  space.block.Draw(site_.keys[node][0], rhs.leftCols(shape_.samples));
  space.own_rhs = rhs(shape_.Varying(), Eigen::all);
  AddRhsForErrors(site_, node, order_.graph_precisions, space.own_rhs);
  const Index first = order_.pass * solved_.columns;
  sums.rhs += rhs.middleCols(first, solved_.columns);
  solver_->Begin(node, order_.graph_precisions, space.own_rhs.middleCols(first, solved_.columns),
                 sums);
}

void SiteFit::AssessNode(uint32_t node, Workspace& space, Assessment& sums) {
  const auto coupling = BlockOf(couplings_, node, shape_.locals());
  Vector& step = space.step = order_.solution.col(0);
  if (solver_) solver_->Finish(node, order_.move);
  for (Index k = 0; solver_ && k < shape_.own(); ++k) {
    const double graph_step = solver_->solution(node)(k, 0) - graph_[node][k];
    step[shape_.varying[k]] += graph_step;
    sums.graph_sum[k] += tried_graph_[node][k] = graph_[node][k] + order_.length * graph_step;
  }
  for (Index k = 0; k < shape_.locals(); ++k) {
    const double own_step =
        own_steps_[node][k] - coupling.row(k).dot(step) / expanded_.own_precisions[k];
    tried_own_[node][k] = own_[node][k] + order_.length * own_step;
  }
  sums.own_squares += AsVector(tried_own_[node]).cwiseAbs2();
  AddEffectiveDf(node, space, sums);

  site_.dealt_rows.Learnt(node, left_out_, shape_.shared(), space.sample, boosts_);
  space.likelihood.SetSample(space.sample);
  space.weights = order_.shared;
  AddParts(node, tried_own_, tried_graph_, space.weights);
  step = expanded_.shared;
  AddParts(node, own_, graph_, step);
  step = space.weights - step;
  space.scores.noalias() = space.sample.x * space.weights;
  space.change.noalias() = space.sample.x * step;
  const Likelihood::Misfit misfit = space.likelihood.Assess(space.scores, space.change);
  sums.loss += misfit.value;
  sums.scatter += misfit.scatter;
  sums.movement += misfit.movement;
  sums.plain_movement += space.change.squaredNorm();
}

// An own part's degrees of freedom are diag(M_V - M C M' A), where C is the covariance of the other
// parts. A probe's solution times its right-hand side estimates C times the node's Hessian, which
// gives both that and the graph part's degrees of freedom.
void SiteFit::AddEffectiveDf(uint32_t node, Workspace& space, Assessment& sums) {
  if (shape_.locals() == 0 || order_.is_light) return;
  const auto coupling = BlockOf(couplings_, node, shape_.locals());
  Vector& taken = space.weights;
  if (solver_) {
    const Index probes = shape_.columns - 1;
    const auto rhs = solver_->rhs(node).rightCols(probes);
    const auto solution = solver_->solution(node).rightCols(probes);
    space.rhs = order_.solution.rightCols(probes);
    space.rhs(shape_.Varying(), Eigen::all) += solution;
    AddProduct({coupling, space.rhs, space.own_rhs.setZero(shape_.locals(), probes)});
    space.own_rhs.topRows(shape_.own()).array() *= rhs.array();
    if (const Index steps = shape_.locals() - shape_.own(); steps > 0)
      space.own_rhs.bottomRows(steps).array() *=
          BlockOf(curve_rhs_, node, steps).rightCols(probes).array();
    taken = space.own_rhs.rowwise().sum() / probes;
    sums.graph_effective_df += solution.cwiseProduct(rhs).rowwise().sum() / probes;
  } else {
    AddProduct({coupling, order_.covariance.transpose(),
                space.own_rhs.setZero(shape_.locals(), shape_.shared())});
    taken = space.own_rhs.cwiseProduct(coupling).rowwise().sum();
  }
  for (Index k = 0; k < shape_.locals(); ++k)
    sums.own_effective_df[k] +=
        (coupling(k, shape_.Local()[k]) - taken[k]) / expanded_.own_precisions[k];
}

// Each edge gives half of its square to each end.
std::vector<double> SiteFit::GraphSquares() const {
  return site_.batches.Total<Assessment>(
      shape_, [&](uint32_t first, uint32_t last, Assessment& sums) {
        for (uint32_t node = first; node < last; ++node) {
          const auto own = AsVector(tried_graph_[node]);
          sums.graph_squares += site_.laplacian.anchor(node) * own.cwiseAbs2();
          for (const Laplacian::Link& link : site_.laplacian.LinksOf(node))
            sums.graph_squares +=
                link.weight / 2 * (own - AsVector(tried_graph_[link.slot])).cwiseAbs2();
        }
      });
}

Vector SiteFit::VariancesOf(uint32_t node, const Matrix& report) {
  const NodeErrors errors(shape_, report, expanded_.own_precisions,
                          BlockOf(couplings_, node, shape_.locals()));
  Vector weights = expanded_.shared;
  AddParts(node, own_, graph_, weights);
  Vector squared = (report * (weights - WeightsOf(node))).cwiseAbs2();
  if (!solver_) return squared + errors.Exact(order_.covariance);
  if (order_.pass > 0) squared.setZero();
  if (!site_.is_reached[node]) return squared;
  const Index samples = shape_.SamplesIn(order_.pass);
  const Vector sampled =
      errors.Sampled(order_.solution.leftCols(samples), solver_->solution(node).leftCols(samples),
                     solver_->rhs(node).leftCols(samples), solver_->inverse(node));
  if (order_.pass > 0) return sampled;
  return squared + (errors.GivenNeighbours(solver_->inverse(node)) + sampled);
}

void SiteFit::MeasureNode(uint32_t node, Measurement& sums) {
  const Setup& setup = site_.setup;
  if (solver_) solver_->Finish(node, order_.move);
  const Index samples_in_pass = shape_.SamplesIn(order_.pass);
  if (order_.pass == 0 || samples_in_pass > 0) {
    AsVector(squared_errors_[node]) += VariancesOf(node, setup.report);
    if (shape_.has_intervals && shape_.locals() > 0)
      AsVector(score_variances_[node]) += ScoreVariancesBy(
          VariancesOf(node, setup.label_scale * site_.dealt_rows.TypicalRows(node)));
  }
  if (!solver_ || !site_.is_reached[node]) return;
  const auto samples = solver_->solution(node).leftCols(samples_in_pass);
  const Vector estimate = OneIf(order_.pass == 0) * AsVector(graph_[node]);
  if (shape_.has_intervals && shape_.intercept && shape_.varying.back() == shape_.features())
    sums.level_squares +=
        estimate.tail<1>().squaredNorm() +
        samples.bottomRows<1>().squaredNorm() / static_cast<double>(shape_.samples);
  const Matrix report = setup.unit_report(Eigen::all, shape_.Varying());
  sums.graph_sums += solver_->solution(node);
  sums.graph_squares +=
      (report * estimate).cwiseAbs2() + (report * samples).rowwise().squaredNorm() / shape_.samples;
}

Vector SiteFit::WeightsOf(uint32_t node) const {
  Vector weights = kept_shared_;
  weights(shape_.Local()) += AsVector(kept_[node]);
  return weights;
}

// Given the shared weights and the neighbours, the variances of the own and graph parts add up.
std::function<bool(uint32_t node)> SiteFit::TestOfLeverage() const {
  return [this, space = std::make_shared<Workspace>(site_.task.plan),
          leverages = Leverages()](uint32_t node) mutable {
    if (RulesSharedPart(site_.task, site_.setup, node)) return true;
    if (shape_.locals() == 0) return false;
    site_.dealt_rows.Learnt(node, left_out_, shape_.shared(), space->sample);
    space->likelihood.SetSample(space->sample);
    const RowMatrix& x = space->sample.x;
    const Vector& curvatures = space->likelihood.Curvatures(x * WeightsOf(node));
    Vector variances = expanded_.own_precisions.cwiseInverse();
    if (shape_.has_graph)
      variances.head(shape_.own()) +=
          (site_.laplacian.diagonal(node) * expanded_.graph_precisions).cwiseInverse();
    return leverages.HasDominantRow(dispersion() * variances.cwiseInverse(), [&] {
      for (Index row = 0; row < x.rows(); ++row)
        leverages.NextRow() = std::sqrt(curvatures[row]) * x(row, shape_.Local());
    });
  };
}

void SiteFit::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("is_at_rest", is_at_rest_);
  SaveOrLoadMessage(archive, "expanded", expanded_, shape_);
  if (archive.loading()) Prepare();
  site_.SaveOrLoad(archive, "kept", kept_.values());
  SaveOrLoadMatrix(archive, "kept_shared", kept_shared_);
  site_.SaveOrLoad(archive, "squared_errors", squared_errors_.values());
  if (score_variances_.width() > 0)
    site_.SaveOrLoad(archive, "score_variances", score_variances_.values());
  if (is_at_rest_) return;
  if (shape_.has_trees) {
    site_.SaveOrLoad(archive, "marked", marked_.values());
    SaveOrLoadMatrix(archive, "marked_shared", marked_shared_);
  }
  if (!shape_.own_curves.empty()) site_.SaveOrLoad(archive, "curve_rhs", curve_rhs_.values());
  site_.SaveOrLoad(archive, "own", own_.values());
  site_.SaveOrLoad(archive, "graph", graph_.values());
  site_.SaveOrLoad(archive, "tried_own", tried_own_.values());
  site_.SaveOrLoad(archive, "tried_graph", tried_graph_.Range(0, site_.task.graph.own()));
  site_.SaveOrLoad(archive, "own_steps", own_steps_.values());
  site_.SaveOrLoad(archive, "couplings", couplings_.values());
  if (solver_) solver_->SaveOrLoad(archive);
}

}  // namespace netfed::multilevel
