#include <algorithm>
#include <cmath>

#include "common/model/family/family.h"
#include "common/model/layered/layers.h"
#include "common/model/layered/supervised.h"
#include "common/numeric/quasi_newton.h"

namespace netfed {
namespace {

using Eigen::Index;

struct Effort {
  double reduction = 0;
  int most_steps = 0;
};
constexpr Effort kConvexStep = {1e-2, 200};
// A non-convex step has no one answer to come close to.
constexpr Effort kRoughStep = {0.1, 10};
constexpr Effort kWholeWay = {1e-10, 2000};

class LayeredLosses final : public LocalLosses {
 public:
  LayeredLosses(const v1::JobSpec& spec, const FamilyPtr& family, const Rows& rows,
                double mean_rows)
      : spec_(spec),
        family_(family),
        loss_(family->by_row()),
        rows_(rows),
        mean_rows_(mean_rows),
        layers_(spec, loss_.scores(), rows.features()),
        penalised_(layers_.dimension()) {
    for (uint32_t node = 0; node < rows.nodes(); ++node)
      counts_.push_back(RowWeightsOf(rows, node).sum());
    for (const Layers::Layer& layer : layers_.layers()) {
      for (Index j = 0; j < layer.size(); ++j)
        penalised_[layer.first + j] = j % layer.width < layer.inputs ? 1 : 0;
    }
  }

  double Value(uint32_t node, std::span<const double> w) override {
    if (rows_.count(node) == 0) return 0;
    z_ = AsVector(w);
    RowMatrix& scores = Scores(node, z_);
    double sum = 0;
    for (Index r = 0; r < scores.rows(); ++r)
      sum += responses_[r].weight * loss_.Value(RowOf(scores, r), responses_[r].label);
    return WeightOf(node) * (sum / counts_[node] + spec_.ridge() * penalised_.dot(z_.cwiseAbs2()) +
                             spec_.lasso() * penalised_.dot(z_.cwiseAbs()));
  }

  double Prox(uint32_t node, std::span<const double> v, double tau, std::span<double> w,
              std::span<double> slope) override {
    if (rows_.count(node) == 0) {
      std::ranges::copy(v, w.begin());
      std::ranges::fill(slope, 0);
      return AsVector(v).lpNorm<Eigen::Infinity>() / tau;
    }
    z_ = AsVector(w);
    anchor_ = AsVector(v);
    const double size =
        Minimise(node, 1 / tau, nullptr, spec_.hidden().empty() ? kConvexStep : kRoughStep);
    AsVector(w) = z_;
    AsVector(slope) = solver_.residual() - (z_ - anchor_) / tau;
    return size;
  }

  double Slack(uint32_t node, std::span<const double> w, std::span<const double> s) override {
    const Vector tilt = AsVector(s);
    if (!spec_.hidden().empty()) return kInfinity;
    if (rows_.count(node) == 0) return tilt.isZero(0) ? 0 : kInfinity;
    z_ = anchor_ = AsVector(w);
    const double size = Minimise(node, 0, &tilt, kWholeWay);
    const bool has_minimum =
        solver_.residual().norm() <= 1e-9 * (tilt.isZero(0) ? size : tilt.norm());
    if (!has_minimum) return kInfinity;
    const Vector best = z_;
    return std::max(
        0.0, Value(node, w) - Value(node, {best.data(), w.size()}) + tilt.dot(anchor_ - best));
  }

 private:
  double WeightOf(uint32_t node) const { return NodeWeight(spec_, counts_[node], mean_rows_); }

  // The scores of the node's rows with their offsets. It sets responses_ too.
  RowMatrix& Scores(uint32_t node, const Vector& z) {
    responses_.clear();
    AppendResponses(rows_, node, responses_);
    RowMatrix& scores = layers_.Forward(z, InputsOf(rows_, node));
    for (Index r = 0; r < scores.rows(); ++r) scores(r, 0) += responses_[r].offset;
    return scores;
  }

  // The value and gradient of all but the lasso.
  double Differentiate(uint32_t node, const Vector& z, Vector& gradient) {
    RowMatrix& scores = Scores(node, z);
    slopes_.resizeLike(scores);
    const double row_weight = WeightOf(node) / counts_[node];
    double sum = 0;
    for (Index r = 0; r < scores.rows(); ++r) {
      const Response& row = responses_[r];
      sum += row.weight * loss_.Differentiate(RowOf(scores, r), row.label, RowOf(slopes_, r));
      slopes_.row(r) *= row_weight * row.weight;
    }
    layers_.Backward(z, InputsOf(rows_, node), slopes_, gradient);
    const double ridge = WeightOf(node) * spec_.ridge();
    if (ridge == 0) return row_weight * sum;
    gradient += 2 * ridge * penalised_.cwiseProduct(z);
    return row_weight * sum + ridge * penalised_.dot(z.cwiseAbs2());
  }

  // Moves z_ towards the minimum of L(z) + tilt.z + (stiffness / 2) |z - anchor_|^2. Returns the
  // size of the terms of the gradient.
  double Minimise(uint32_t node, double stiffness, const Vector* tilt, Effort effort) {
    GuessCurvatures(node, stiffness);
    lasso_.resize(0);
    if (spec_.lasso() > 0) lasso_ = WeightOf(node) * spec_.lasso() * penalised_;
    const double size =
        curvatures_.cwiseSqrt().norm() *
        (std::sqrt(WeightOf(node)) + curvatures_.cwiseSqrt().cwiseProduct(z_).norm());
    const auto smooth = [&](const Vector& z, Vector& gradient) {
      const double value =
          Differentiate(node, z, gradient) + stiffness / 2 * (z - anchor_).squaredNorm();
      gradient += stiffness * (z - anchor_);
      if (tilt == nullptr) return value;
      gradient += *tilt;
      return value + tilt->dot(z - anchor_);
    };
    solver_.Solve({.smooth = smooth,
                   .lasso = lasso_,
                   .curvatures = curvatures_,
                   .reduction = effort.reduction,
                   .rounding = kLastDigits * size,
                   .most_steps = effort.most_steps},
                  z_);
    return size;
  }

  // A weight's curvature goes with the mean square of its input, which for a tanh is about 1.
  void GuessCurvatures(uint32_t node, double stiffness) {
    const Inputs x = InputsOf(rows_, node);
    const Layers::Layer& first = layers_.layers().front();
    const Vector squares = x.cwiseAbs2().colwise().mean();
    curvatures_.setOnes(layers_.dimension());
    curvatures_.head(first.size()) =
        (squares.array() > 0).select(squares, 1).replicate(first.units, 1);
    const double of_loss =
        loss_.Curvature(LabelsOf(rows_, node).mean()) / static_cast<double>(loss_.scores());
    curvatures_ = WeightOf(node) * (of_loss * curvatures_ + 2 * spec_.ridge() * penalised_);
    curvatures_.array() += stiffness;
  }

  v1::JobSpec spec_;
  FamilyPtr family_;
  const RowFamily& loss_;
  const Rows& rows_;
  double mean_rows_;
  std::vector<double> counts_;  // Each node's rows, by their weights.
  Layers layers_;
  Vector penalised_;  // 1 for a weight, and 0 for an intercept.

  QuasiNewtonSolver solver_;
  Vector z_;
  Vector anchor_;
  Vector lasso_;
  Vector curvatures_;
  RowMatrix slopes_;
  std::vector<Response> responses_;
};

}  // namespace

std::unique_ptr<LocalLosses> MakeLayeredLosses(const v1::JobSpec& spec, const FamilyPtr& family,
                                               const Rows& rows, double mean_rows) {
  return std::make_unique<LayeredLosses>(spec, family, rows, mean_rows);
}

}  // namespace netfed
