#include "common/method/prediction/limits.h"

#include <algorithm>
#include <cmath>

#include "common/method/core/folds.h"
#include "common/method/prediction/ceiling.h"
#include "common/method/prediction/uncertainty.h"
#include "common/numeric/vector_array.h"

namespace netfed {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();
// In a larger job, the features' limits would cost more than the models.
constexpr double kMostFeaturesOfNodes = 1e6;

// The multiples of a round number that is at most a quarter of a deviation.
class RoundValues {
 public:
  explicit RoundValues(double deviation) : power_(std::floor(std::log10(deviation / 4))) {
    const double lead = deviation / 4 / std::pow(10, power_);
    digit_ = lead >= 5 ? 5 : lead >= 2 ? 2 : 1;
  }

  double At(double steps) const {
    return power_ < 0 ? steps * digit_ / std::pow(10, -power_) + 0.0
                      : steps * digit_ * std::pow(10, power_) + 0.0;
  }
  double StepsTo(double value) const { return value / At(1); }

 private:
  double power_;
  double digit_ = 1;
};

class LimitMaker {
 public:
  LimitMaker(const Task& task, v1::Models& models)
      : task_(task),
        models_(models),
        scaling_(ScalingOf(task.start)),
        uncertainty_(Uncertainty::Of(models.shared().uncertainty(), models.parameters_size())),
        middles_(std::ssize(scaling_.scales)) {
    const auto nodes = static_cast<double>(task.start.nodes_with_rows());
    if (task.plan.spec.standardize() && !task.plan.spec.label().empty() &&
        nodes * static_cast<double>(task.plan.inputs()) <= kMostFeaturesOfNodes)
      features_ = task.plan.inputs();
    if (uncertainty_ && uncertainty_->between.isZero(0)) uncertainty_.reset();
    for (const v1::Curve& curve : models.shared().curves()) {
      if (curve.has_own_part()) with_own_curves_.insert(curve.feature());
    }
  }

  std::vector<std::string> Names() const {
    std::vector<std::string> names;
    for (size_t k = 0; k < features_; ++k) {
      for (const char* limit : {kLimitMiddle, kLimitFrom, kLimitTo}) {
        names.push_back(limit + task_.plan.matrix.inputs()[k].name);
        if (IsBinary(k)) break;
      }
    }
    if (HasCeiling(task_.plan)) names.insert(names.end(), {kLimitTop, kLimitCeiling});
    if (uncertainty_) names.insert(names.end(), {kLimitVariance, kLimitGrowth});
    return names;
  }

  // `place` is the node's among the models.
  void AddNode(uint32_t node, int place, std::span<const double> score_variances,
               std::optional<double> ceiling_factor) {
    TakeLearntRows(node);
    middles_.setZero();
    for (size_t k = 0; k < features_; ++k) AddFeature(k);
    if (HasCeiling(task_.plan)) {
      std::vector<Response> rows(learnt_.size());
      std::ranges::transform(learnt_, rows.begin(),
                             [&](auto row) { return task_.rows.layout().ResponseOf(row); });
      const double top = TopOf(rows, task_.guard);
      Add(top);
      Add(top * ceiling_factor.value_or(kInfinity));
    }
    if (!uncertainty_) return;
    const std::span<const double> own = score_variances.subspan(2 * size_t{node}, 2);
    Add(own[0]);
    Add(GrowthAt(node, place, own[1] - own[0], *uncertainty_));
  }

 private:
  void TakeLearntRows(uint32_t node) {
    const std::vector<int8_t> deal =
        DealRows(task_.plan.spec, task_.graph.nodes[node], task_.rows.count(node));
    learnt_.clear();
    for (int64_t r = 0; r < std::ssize(deal); ++r) {
      if (deal[r] != kHeldOut) learnt_.push_back(task_.rows.Range(node, r, 1));
    }
  }

  bool IsBinary(size_t k) const {
    return task_.plan.matrix.inputs()[k].is_level || scaling_.IsOfZeroAndOne(k);
  }

  void Add(double value) {
    models_.mutable_limits()->add_values(std::isfinite(value) ? value : kUnknown);
  }

  // The guard hides the outermost rows, so the range is widened by the share of them.
  void AddFeature(size_t k) {
    const int64_t count = std::ssize(learnt_);
    const int64_t hidden = task_.guard.most_too_few();
    if (count == 0 || (hidden > 0 && count < 3 * (hidden + 1))) {
      for (int limit = 0; limit < (IsBinary(k) ? 1 : 3); ++limit) Add(kUnknown);
      return;
    }
    values_.resize(count);
    for (int64_t r = 0; r < count; ++r) values_[r] = learnt_[r][k];
    const double centre = scaling_.centres[k];
    const double scale = scaling_.scales[k];
    const auto ranked = [&](int64_t rank) {
      std::nth_element(values_.begin(), values_.begin() + rank, values_.end());
      return centre + scale * values_[rank];
    };
    const RoundValues round(IsBinary(k) ? 4 : scale);
    const double middle = round.At(std::round(round.StepsTo(ranked(count / 2))));
    middles_[static_cast<Eigen::Index>(k)] = (middle - centre) / scale;
    Add(middle);
    if (IsBinary(k)) return;
    const double low = ranked(hidden);
    const double high = ranked(count - 1 - hidden);
    const double width = high - low;
    const double beyond =
        (hidden > 0
             ? width * static_cast<double>(hidden) / static_cast<double>(count - 1 - 2 * hidden)
             : 0) +
        (with_own_curves_.contains(task_.plan.matrix.inputs()[k].name) ? scale / 4 : 3 * scale);
    Add(round.At(std::floor(round.StepsTo(low - beyond))));
    Add(round.At(std::ceil(round.StepsTo(high + beyond))));
  }

  // The share of a new node's variance in the slopes that is left at this one. It makes the
  // variance right on average over the node's rows, or else goes by the slopes' errors.
  double GrowthAt(uint32_t node, int place, double excess, const Uncertainty& uncertainty) const {
    const Eigen::Index size = middles_.size();
    const int64_t count = task_.rows.count(node);
    double at_new_node = 0;
    for (int64_t r = 0; r < count; ++r) {
      const auto row = task_.rows.Range(node, r, 1).first(size);
      at_new_node += uncertainty.OfSlopes(AsVector(row) - middles_) / static_cast<double>(count);
    }
    if (count >= 3 && at_new_node > 0 && excess > 0) return excess / at_new_node;
    const std::span<const double> errors =
        AsSpan(models_.errors()).subspan(int64_t{place} * models_.parameters_size(), size);
    const double all = (uncertainty.shared + uncertainty.between).diagonal().head(size).sum();
    return all > 0
               ? AsVector(errors).cwiseProduct(AsVector(std::span(scaling_.scales))).squaredNorm() /
                     all
               : 1;
  }

  const Task& task_;
  v1::Models& models_;
  const Scaling scaling_;
  std::optional<Uncertainty> uncertainty_;  // If the nodes differ in it.
  size_t features_ = 0;                     // That get limits.
  std::set<std::string> with_own_curves_;
  std::vector<std::span<const double>> learnt_;  // The rows of the node at hand.
  Vector middles_;                               // Theirs, in standardised units.
  std::vector<double> values_;
};

}  // namespace

void AddLimits(const Task& task, std::span<const double> score_variances,
               std::optional<double> ceiling_factor, v1::Models& models) {
  LimitMaker maker(task, models);
  const std::vector<std::string> names = maker.Names();
  if (names.empty()) return;
  models.mutable_limits()->mutable_names()->Assign(names.begin(), names.end());
  int place = 0;
  for (uint32_t node = 0; node < task.graph.own() && place < models.nodes_size(); ++node) {
    if (task.graph.nodes[node] == models.nodes(place))
      maker.AddNode(node, place++, score_variances, ceiling_factor);
  }
}

}  // namespace netfed
