#include <algorithm>
#include <cmath>
#include <optional>

#include "common/model/linear/least_squares.h"
#include "common/model/linear/linear_losses.h"
#include "common/model/linear/newton.h"

namespace netfed {
namespace {

class LinearLosses final : public LocalLosses {
 public:
  LinearLosses(const v1::JobSpec& spec, const FamilyPtr& family, const Rows& rows, double mean_rows)
      : is_penalised_(spec.ridge() > 0 || spec.lasso() > 0),
        rows_(rows),
        losses_(spec, family, rows, mean_rows) {
    if (!family->traits.is_quadratic || spec.lasso() > 0) return;
    closed_form_.emplace(rows);
    for (uint32_t node = 0; node < rows.nodes(); ++node) {
      if (rows.count(node) > 0) closed_form_->Set(node, losses_.Of(node));
    }
  }

  double Value(uint32_t node, std::span<const double> w) override {
    return rows_.count(node) == 0 ? 0 : losses_.Of(node).Value(AsVector(w));
  }

  double Prox(uint32_t node, std::span<const double> v, double tau, std::span<double> w,
              std::span<double> slope) override {
    const double stiffness = 1 / tau;
    if (closed_form_) {
      closed_form_->Prox(node, v, {&tau, 1}, w);
    } else if (rows_.count(node) == 0) {
      std::ranges::copy(v, w.begin());
    } else {
      const LinearObjective loss = losses_.Of(node);
      newton_.Solve(
          {.loss = loss,
           .anchor = AsVector(v),
           .stiffness = stiffness > 0 ? stiffness : NewtonSolver::NegligibleStiffness(loss),
           .reduction = 1e-4},
          AsVector(w));
      AsVector(slope) = newton_.slope();
      return newton_.magnitude();
    }
    double size = 0;
    for (size_t j = 0; j < w.size(); ++j) {
      slope[j] = stiffness * (v[j] - w[j]);
      size = std::max(size, std::abs(w[j]));
    }
    return stiffness * size;
  }

  void ProxMany(uint32_t first, std::span<const double> v, std::span<const double> taus,
                std::span<double> w, std::span<double> scratch) override {
    closed_form_ ? closed_form_->Prox(first, v, taus, w)
                 : LocalLosses::ProxMany(first, v, taus, w, scratch);
  }

  double Slack(uint32_t node, std::span<const double> w, std::span<const double> s) override {
    const Vector tilt = AsVector(s);
    if (tilt.isZero(0) && rows_.count(node) == 0) return 0;
    const bool too_few = !is_penalised_ && rows_.count(node) < tilt.size();
    if (rows_.count(node) == 0 || (too_few && !tilt.isZero(0))) return kInfinity;

    // Where there is no minimum, only the stiffness stops the descent, and a slope remains.
    const LinearObjective loss = losses_.Of(node);
    const double stiffness = NewtonSolver::NegligibleStiffness(loss);
    Vector best = AsVector(w);
    for (int pass = 0; pass < 2; ++pass) {
      const Vector anchor = best;
      newton_.Solve({.loss = loss, .anchor = anchor, .stiffness = stiffness, .tilt = &tilt}, best);
    }
    const double remaining = (newton_.slope() + tilt).norm();
    const double scale = tilt.isZero(0) ? newton_.magnitude() + stiffness * 1e9 : tilt.norm();
    if (!std::isfinite(remaining) || remaining > 1e-9 * scale) return kInfinity;
    return std::max(0.0, loss.Value(AsVector(w)) - loss.Value(best) + tilt.dot(AsVector(w) - best));
  }

 private:
  bool is_penalised_;
  const Rows& rows_;
  LinearObjectives losses_;
  std::optional<LeastSquares> closed_form_;
  NewtonSolver newton_;
};

}  // namespace

std::unique_ptr<LocalLosses> MakeLinearLosses(const v1::JobSpec& spec, const FamilyPtr& family,
                                              const Rows& rows, double mean_rows) {
  return std::make_unique<LinearLosses>(spec, family, rows, mean_rows);
}

}  // namespace netfed
