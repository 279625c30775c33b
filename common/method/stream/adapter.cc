#include "common/method/stream/adapter.h"

#include <algorithm>
#include <cmath>

#include "common/method/lockstep.h"
#include "common/method/stream/stream.h"

namespace netfed::stream {
namespace {

// As multiples of the loss of always predicting the score 0.
constexpr double kFarWorse = 100;
constexpr double kHopeless = 1e12;

}  // namespace

Adapter::Adapter(const v1::JobSpec& spec, const Rows& layout)
    : loss_(MakeLoss(spec)),
      features_(layout.features()),
      stride_(layout.stride()),
      step_(StepOf(spec)) {
  const double prox_step = std::pow(step_, 1 + spec.diffusion().exponent());
  threshold_ = prox_step * spec.lasso();
  shrinkage_ = 1 + 2 * prox_step * spec.ridge();
}

double Adapter::Stiffness(std::span<const double> row) const {
  const std::span<const double> x = row.first(stride_ - 1);
  return loss_->Curvature(row.back()) * Dot(x, x);
}

void Adapter::Adapt(std::span<const double> w, std::span<const double> batch,
                    std::span<double> psi) {
  const size_t count = batch.size() / stride_;
  std::ranges::copy(w, psi.begin());
  for (size_t r = 0; r < count; ++r) {
    const std::span<const double> row = batch.subspan(r * stride_, stride_);
    const double score = Dot(w, row);
    const double move =
        step_ / static_cast<double>(count) * loss_->SlopesAt(score, row.back()).first;
    for (size_t j = 0; j < psi.size(); ++j) psi[j] -= move * row[j];
    loss_before_ += loss_->Value(score, row.back());
    loss_of_zero_ += loss_->Value(0, row.back());
    stiffness_ = std::max(stiffness_, Stiffness(row));
  }
  for (size_t r = 0; r < count; ++r) {
    const std::span<const double> row = batch.subspan(r * stride_, stride_);
    loss_after_ += loss_->Value(Dot(psi, row), row.back());
  }
  rows_ += static_cast<double>(count);
  for (double& weight : psi.first(features_)) {
    weight = (weight - std::clamp(weight, -threshold_, threshold_)) / shrinkage_;
  }
}

void Adapter::Keep(Archive& archive) {
  archive.Keep("rows", rows_);
  archive.Keep("loss_of_zero", loss_of_zero_);
  archive.Keep("loss_before", loss_before_);
  archive.Keep("loss_after", loss_after_);
  archive.Keep("stiffness", stiffness_);
}

bool Adapter::Diverges(bool has_other_cause) const {
  if (!std::isfinite(loss_before_)) return true;
  if (loss_of_zero_ > 0 && loss_before_ > kHopeless * loss_of_zero_ && step_ * stiffness_ > 2)
    return true;
  return loss_before_ > kFarWorse * loss_of_zero_ &&
         (has_other_cause || loss_after_ > loss_before_);
}

double Adapter::SafeStep(const Rows& more) const {
  double stiffness = stiffness_;
  for (uint32_t node = 0; node < more.nodes(); ++node) {
    for (int64_t r = 0; r < more.count(node); ++r)
      stiffness = std::max(stiffness, Stiffness(more.Range(node, r, 1)));
  }
  return 1 / stiffness;
}

}  // namespace netfed::stream
