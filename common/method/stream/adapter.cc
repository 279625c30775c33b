#include "common/method/stream/adapter.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "common/method/core/lockstep.h"
#include "common/method/stream/stream.h"

namespace netfed::stream {
namespace {

// As multiples of the loss of always predicting the score 0.
constexpr double kLastinglyWorse = 10;
constexpr double kFarWorse = 100;
constexpr double kHopeless = 1e12;
// After so many rows, a bad mean loss is no accident of the first few.
constexpr double kLastingRows = 500;

void SaveOrLoadSum(Archive& archive, const std::string& name, ExactSum& sum) {
  std::vector<double> parts = sum.Parts();
  archive.SaveOrLoadList(name, parts);
  sum = {};
  for (const double part : parts) sum.Add(part);
}

}  // namespace

Adapter::Adapter(const Plan& plan, const Rows& layout)
    : family_(plan.family->by_row()),
      scores_(family_.scores()),
      slopes_(family_.scores()),
      layout_(layout.layout()),
      step_(StepOf(plan.spec)) {
  const v1::JobSpec& spec = plan.spec;
  const double prox_step = std::pow(step_, 1 + spec.diffusion().exponent());
  threshold_ = prox_step * spec.lasso();
  shrinkage_ = 1 + 2 * prox_step * spec.ridge();
}

double Adapter::Stiffness(std::span<const double> row) const {
  const std::span<const double> x = row.first(layout_.dimension());
  const Response response = layout_.ResponseOf(row);
  // A count's curvature is its mean, which an offset multiplies.
  const double of_offset = family_.has_counts() ? std::exp(response.offset) : 0;
  return response.weight * std::max(family_.Curvature(response.label), of_offset) * Dot(x, x);
}

// A row's weight multiplies its gradient. Dividing by the weights would undo them in a batch of
// one.
void Adapter::Adapt(std::span<const double> w, std::span<const double> batch,
                    std::span<double> psi) {
  const size_t stride = layout_.stride();
  const size_t count = batch.size() / stride;
  const size_t width = layout_.dimension();
  std::ranges::copy(w, psi.begin());
  for (size_t r = 0; r < count; ++r) {
    const std::span<const double> row = batch.subspan(r * stride, stride);
    const Response response = layout_.ResponseOf(row);
    const auto [label, weight, offset] =
        std::tuple(response.label, response.weight, response.offset);
    const double loss = weight * family_.Differentiate(Scores(w, row, offset), label, slopes_);
    loss_before_ += loss;
    exact_loss_.Add(loss);
    if (layout_.has_weight) weight_.Add(weight);
    for (size_t k = 0; k < slopes_.size(); ++k) {
      const double move = step_ / static_cast<double>(count) * weight * slopes_[k];
      for (size_t j = 0; j < width; ++j) psi[k * width + j] -= move * row[j];
    }
    std::ranges::fill(scores_, offset);
    loss_of_zero_ += weight * family_.Value(scores_, label);
    stiffness_ = std::max(stiffness_, Stiffness(row));
  }
  for (size_t r = 0; r < count; ++r) {
    const std::span<const double> row = batch.subspan(r * stride, stride);
    const Response response = layout_.ResponseOf(row);
    loss_after_ +=
        response.weight * family_.Value(Scores(psi, row, response.offset), response.label);
  }
  rows_ += static_cast<double>(count);
  for (size_t first = 0; first < psi.size(); first += width) {
    for (double& weight : psi.subspan(first, layout_.features))
      weight = (weight - std::clamp(weight, -threshold_, threshold_)) / shrinkage_;
  }
}

std::span<const double> Adapter::Scores(std::span<const double> w, std::span<const double> row,
                                        double offset) {
  const size_t width = layout_.dimension();
  for (size_t k = 0; k < scores_.size(); ++k)
    scores_[k] = Dot(w.subspan(k * width, width), row) + offset;
  return scores_;
}

void Adapter::SaveOrLoad(Archive& archive) {
  archive.SaveOrLoad("rows", rows_);
  archive.SaveOrLoad("loss_of_zero", loss_of_zero_);
  archive.SaveOrLoad("loss_before", loss_before_);
  // A checkpoint of format 1 has only the rounded sum.
  if (archive.loading()) (exact_loss_ = {}).Add(loss_before_);
  SaveOrLoadSum(archive, "loss_parts", exact_loss_);
  if (layout_.has_weight) SaveOrLoadSum(archive, "weight_parts", weight_);
  archive.SaveOrLoad("loss_after", loss_after_);
  archive.SaveOrLoad("stiffness", stiffness_);
}

bool Adapter::Diverges(bool has_other_cause) const {
  if (!std::isfinite(loss_before_)) return true;
  if (loss_of_zero_ > 0 && loss_before_ > kHopeless * loss_of_zero_ && step_ * stiffness_ > 2)
    return true;
  // Under a bounded slope, as Huber's is, steps that are too long make the loss grow only slowly.
  // Weights on the rows make such steps likelier.
  const double least_loss = std::min(loss_before_, loss_after_);
  if (step_ * stiffness_ > 2 &&
      (layout_.has_weight ? least_loss > 2 * loss_of_zero_
                          : rows_ >= kLastingRows && loss_of_zero_ > 0 &&
                                least_loss > kLastinglyWorse * loss_of_zero_))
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
