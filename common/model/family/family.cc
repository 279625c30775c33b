#include "common/model/family/family.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace netfed {
namespace {

class SeparateRows final : public NodeLoss {
 public:
  explicit SeparateRows(const ScalarFamily& family) : family_(family) {}

  void SetRows(std::span<const Response> rows) override { rows_ = rows; }

  double Value(const Vector& z) override {
    double sum = 0;
    for (Eigen::Index r = 0; r < z.size(); ++r)
      sum += rows_[r].weight * family_.Loss(z[r] + rows_[r].offset, rows_[r].label);
    return sum;
  }

  void Differentiate(const Vector& z, double factor) override {
    slopes_.resize(z.size());
    curvatures_.resize(z.size());
    for (Eigen::Index r = 0; r < z.size(); ++r) {
      const ScalarFamily::Slopes at = family_.SlopesAt(z[r] + rows_[r].offset, rows_[r].label);
      slopes_[r] = factor * rows_[r].weight * at.first;
      curvatures_[r] = factor * rows_[r].weight * at.second;
    }
  }

  double Flatness() const override {
    double slopes = 0;
    double labels = 0;
    for (const Response& row : rows_) {
      slopes += row.weight * std::abs(family_.SlopesAt(row.offset, row.label).first);
      labels += row.weight * std::abs(row.label);
    }
    return slopes > 0 && slopes < labels ? slopes / labels : 1;
  }

 private:
  const ScalarFamily& family_;
  std::span<const Response> rows_;
};

}  // namespace

std::unique_ptr<NodeLoss> Family::MakeNodeLoss() const {
  throw std::logic_error("a loss of several scores was taken for one of a single score");
}

bool Family::Takes(std::string_view key) const { return std::ranges::count(traits.keys, key) > 0; }

const RowFamily& Family::by_row() const { return dynamic_cast<const RowFamily&>(*this); }

std::unique_ptr<NodeLoss> ScalarFamily::MakeNodeLoss() const {
  return std::make_unique<SeparateRows>(*this);
}

}  // namespace netfed
