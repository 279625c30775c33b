#include "common/model/loss/node_cost.h"

#include <cmath>

#include "common/model/loss/loss.h"
#include "common/model/loss/partial_likelihood.h"

namespace netfed {
namespace {

class SeparateRows final : public NodeLoss {
 public:
  explicit SeparateRows(std::unique_ptr<Loss> loss) : loss_(std::move(loss)) {}

  void SetRows(std::span<const Response> rows) override { rows_ = rows; }

  double Value(const Vector& z) override {
    double sum = 0;
    for (Eigen::Index r = 0; r < z.size(); ++r)
      sum += rows_[r].weight * loss_->Value(z[r] + rows_[r].offset, rows_[r].label);
    return sum;
  }

  void Differentiate(const Vector& z, double factor) override {
    slopes_.resize(z.size());
    curvatures_.resize(z.size());
    for (Eigen::Index r = 0; r < z.size(); ++r) {
      const Loss::Slopes at = loss_->SlopesAt(z[r] + rows_[r].offset, rows_[r].label);
      slopes_[r] = factor * rows_[r].weight * at.first;
      curvatures_[r] = factor * rows_[r].weight * at.second;
    }
  }

  double Flatness() const override {
    double slopes = 0;
    double labels = 0;
    for (const Response& row : rows_) {
      slopes += row.weight * std::abs(loss_->SlopesAt(row.offset, row.label).first);
      labels += row.weight * std::abs(row.label);
    }
    return slopes > 0 && slopes < labels ? slopes / labels : 1;
  }

 private:
  std::unique_ptr<Loss> loss_;
  std::span<const Response> rows_;
};

}  // namespace

std::unique_ptr<NodeLoss> MakeSampleLoss(const v1::JobSpec& spec) {
  if (spec.loss() == v1::LOSS_COX) return std::make_unique<PartialLikelihood>();
  return std::make_unique<SeparateRows>(MakeLoss(spec));
}

}  // namespace netfed
