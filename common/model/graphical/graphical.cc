#include "common/model/graphical/graphical.h"

#include <cmath>
#include <numbers>

#include "common/design/model_matrix.h"
#include "common/design/node_rows.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using Eigen::Index;

class GraphicalModel final : public Model {
 public:
  GraphicalModel(v1::JobSpec spec, size_t inputs)
      : spec_(std::move(spec)), p_(static_cast<Index>(inputs)) {}

  size_t dimension() const override { return p_ * p_; }
  bool is_convex() const override { return true; }

  std::vector<std::string> Names(std::span<const std::string> inputs) const override {
    std::vector<std::string> names;
    for (const std::string& a : inputs) {
      for (const std::string& b : inputs) names.push_back(fmt::format("{}:{}", a, b));
    }
    return names;
  }

  std::vector<double> Start() const override {
    std::vector<double> w(dimension());
    for (Index a = 0; a < p_; ++a) w[a * p_ + a] = 1;
    return w;
  }

  void ToDataUnits(const Scaling& scaling, std::span<double> w) const override {
    for (size_t j = 0; !scaling.scales.empty() && j < w.size(); ++j)
      w[j] /= scaling.scales[j / p_] * scaling.scales[j % p_];
  }

  void FromDataUnits(const Scaling& scaling, std::span<double> w) const override {
    for (size_t j = 0; !scaling.scales.empty() && j < w.size(); ++j)
      w[j] *= scaling.scales[j / p_] * scaling.scales[j % p_];
  }

  std::unique_ptr<LocalLosses> MakeLosses(const Rows& rows, double mean_rows) const override {
    return MakeGraphicalLosses(spec_, rows, mean_rows);
  }

  std::string DataWarning(const Rows& rows, std::span<const std::string> inputs) const override {
    if (spec_.ridge() > 0) return "";
    Vector spread = Vector::Zero(p_);
    bool could_vary = false;
    for (uint32_t node = 0; node < rows.nodes(); ++node) {
      if (rows.count(node) < 2) continue;
      const auto x = InputsOf(rows, node).leftCols(p_);
      spread += (x.colwise().maxCoeff() - x.colwise().minCoeff()).transpose();
      could_vary = true;
    }
    Index flattest = 0;
    if (!could_vary || spread.minCoeff(&flattest) > 0) return "";
    return fmt::format(
        "column {} varies within none of its nodes; if that holds at all sites, the job has no "
        "optimum, so leave it out of `features` or set a `ridge`",
        Quoted(inputs[flattest]));
  }

  std::span<const double> Predict(std::span<const double> /*w*/, std::span<const double> /*inputs*/,
                                  double /*offset*/) override {
    return {};
  }

  double ScratchSize(double rows) const override {
    const auto p = static_cast<double>(p_);
    return p * (12 * p + rows);
  }

  Sums NewTally() const override { return Sums(HasRowWeights(spec_) ? kWeight + 1 : kWeight); }

  void AddToTally(uint32_t node, std::span<const double> w, const Rows& learnt, const Rows& unseen,
                  Sums& tally, RowScores& each) override {
    // Neighbours lend no mean.
    if (learnt.count(node) == 0) return;
    const Matrix precision = AsVector(w).reshaped(p_, p_);
    const Vector weights = RowWeightsOf(learnt, node);
    const Vector mean =
        (weights.asDiagonal() * InputsOf(learnt, node).leftCols(p_)).colwise().sum() /
        weights.sum();
    const double log_determinant = LogDeterminant(precision);
    for (int64_t r = 0; r < unseen.count(node); ++r) {
      const Vector x = AsVector(unseen.Range(node, r, 1).first(p_)) - mean;
      tally.Add(kRows, 1);
      const double weight = unseen.layout().ResponseOf(unseen.Range(node, r, 1)).weight;
      const double loss = weight * (x.dot(precision * x) - log_determinant);
      tally.Add(kLoss, loss);
      ++each.rows;
      each.losses.push_back({loss, weight});
      if (HasRowWeights(spec_)) tally.Add(kWeight, weight);
    }
  }

  // A mean loss may have either sign. Its exponential is a variance, and so can be compared by
  // ratio.
  double LossOfMean(double mean) const override {
    constexpr double kLargestPower = 500;
    return std::exp(std::min(mean / static_cast<double>(p_) - 1, kLargestPower));
  }

  v1::Score ScoreOf(std::span<const double> tally) const override {
    const auto p = static_cast<double>(p_);
    const double loss = tally[kLoss] / tally[HasRowWeights(spec_) ? kWeight : kRows];
    v1::Score score;
    score.set_loss(LossOfMean(loss));
    score.set_log_loss((loss + p * std::log(2 * std::numbers::pi)) / 2);
    return score;
  }

 private:
  enum Sum : size_t { kRows, kLoss, kWeight };  // The last is only for rows with weights.

  v1::JobSpec spec_;
  Index p_;
};

}  // namespace

std::unique_ptr<Model> MakeGraphicalModel(const v1::JobSpec& spec, size_t inputs) {
  return std::make_unique<GraphicalModel>(spec, inputs);
}

}  // namespace netfed
