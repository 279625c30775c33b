#include "common/method/prediction/finished_models.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "common/method/multilevel/equations/curves.h"
#include "common/method/prediction/limits.h"
#include "common/method/prediction/node_columns.h"
#include "common/numeric/vector_array.h"

namespace netfed {

FinishedModels::FinishedModels(const Plan& plan, const v1::Models& models) : models_(models) {
  const std::vector<std::string> inputs = plan.matrix.InputNames();
  const std::unique_ptr<Model> model = plan.MakeModel();
  const std::vector<std::string> names = model->Names(inputs);
  const v1::SharedEffects& shared = models.shared();
  for (const v1::Effect& effect : shared.effects()) shared_weights_.push_back(effect.estimate());
  if (shared.has_boosted())
    shared_weights_.assign(shared.boosted().weights().begin(), shared.boosted().weights().end());
  is_whole_ = std::ranges::equal(names, models.parameters()) && HasAllNodes(models) &&
              AllFinite(AsSpan(models.values())) &&
              AllFinite(AsSpan(models.own_curves().values())) &&
              (!models.has_shared() ||
               (shared_weights_.size() == names.size() &&
                std::ranges::equal(names, shared.effects(), {}, {}, &v1::Effect::term))) &&
              std::cmp_equal(models.centres_size(), model->needs_centres() ? inputs.size() : 0) &&
              TakeCurves(inputs) && TakeTrees(inputs.size());
  if (!is_whole_) return;
  TakeLimits(inputs);
  uncertainty_ = Uncertainty::Of(shared.uncertainty(), std::ssize(names));
  if (uncertainty_ && uncertainty_->scaling.scales.size() != inputs.size()) uncertainty_.reset();
}

bool FinishedModels::TakeCurves(std::span<const std::string> inputs) {
  const v1::SharedEffects& shared = models_.shared();
  int own_numbers = 0;
  for (const v1::Curve& curve :
       shared.has_boosted() ? shared.boosted().curves() : shared.curves()) {
    const size_t input = std::ranges::find(inputs, curve.feature()) - inputs.begin();
    if (input == inputs.size() || curve.weights_size() != multilevel::kCurveSteps ||
        !(curve.scale() > 0))
      return false;
    bends_.push_back({&curve, input});
    own_numbers += curve.has_own_part() ? kNumbersOfABend : 0;
  }
  return models_.nodes().empty() || own_numbers == models_.own_curves().names_size();
}

bool FinishedModels::TakeTrees(size_t inputs) {
  std::map<std::pair<int, int>, int> places;
  for (const v1::Branch& branch : models_.shared().boosted().branches()) {
    const int place = static_cast<int>(forks_.size());
    const auto parent = places.find({branch.tree(), branch.branch() / 2});
    if (branch.branch() < 1 || (branch.branch() > 1 && parent == places.end()) ||
        branch.feature() < 0 ||
        (branch.has_feature() && std::cmp_greater_equal(branch.feature(), inputs)) ||
        !places.try_emplace({branch.tree(), branch.branch()}, place).second)
      return false;
    forks_.push_back(branch.has_feature() ? Fork{branch.feature(), branch.threshold()}
                                          : Fork{.value = branch.value()});
    if (branch.branch() == 1) {
      roots_.push_back(place);
    } else {
      forks_[parent->second].sides.at(branch.branch() % 2) = place;
    }
  }
  return std::ssize(roots_) == models_.shared().boosted().trees() &&
         std::ranges::all_of(forks_, [](const Fork& fork) {
           return std::isfinite(fork.value) &&
                  (fork.input < 0 || std::ranges::min(fork.sides) >= 0);
         });
}

void FinishedModels::TakeLimits(std::span<const std::string> inputs) {
  std::map<std::string, Column> columns;
  for (int column = 0; column < models_.limits().names_size(); ++column)
    columns[models_.limits().names(column)] = column;
  for (const std::string& input : inputs)
    ranges_.push_back(
        {columns[kLimitFrom + input], columns[kLimitMiddle + input], columns[kLimitTo + input]});
  ceiling_ = columns[kLimitCeiling];
  variance_ = columns[kLimitVariance];
  growth_ = columns[kLimitGrowth];
  const Column top = columns[kLimitTop];
  double highest = 0;
  for (int node = 0; top && node < models_.nodes_size(); ++node)
    highest = std::fmax(highest, LimitOf(node, top));
  if (highest > 0) highest_top_ = highest;
}

double FinishedModels::LimitOf(Place node, Column column) const {
  if (!node || !column) return std::numeric_limits<double>::quiet_NaN();
  return AsSpan(models_.limits().values())[size_t{*node} * models_.limits().names_size() + *column];
}

std::span<const double> FinishedModels::WeightsOf(Place node) const {
  const size_t width = models_.parameters_size();
  return node ? AsSpan(models_.values()).subspan(*node * width, width) : shared_weights_;
}

double FinishedModels::OffsetOf(Place node, std::span<const double> weights,
                                std::span<const double> inputs) const {
  double offset = 0;
  for (int j = 0; j < models_.centres_size(); ++j) offset -= weights[j] * models_.centres(j);
  size_t next = size_t{node.value_or(0)} * models_.own_curves().names_size();
  for (const auto& [curve, input] : bends_) {
    offset += multilevel::BendAt(*curve, inputs[input]);
    if (!node || !curve->has_own_part()) continue;
    const auto own = AsSpan(models_.own_curves().values()).subspan(next, kNumbersOfABend);
    const double u = (inputs[input] - curve->centre()) / curve->scale();
    offset += multilevel::StepsAt(u).dot(AsVector(own.first(multilevel::kCurveSteps))) -
              own[multilevel::kCurveSteps] * u - own.back();
    next += kNumbersOfABend;
  }
  for (const int root : roots_) {
    const Fork* fork = &forks_[root];
    while (fork->input >= 0)
      fork = &forks_[inputs[fork->input] > fork->value ? fork->sides[1] : fork->sides[0]];
    offset += fork->value;
  }
  return offset;
}

double FinishedModels::CeilingOf(Place node) const {
  return std::fmin(highest_top_, LimitOf(node, ceiling_));
}

std::optional<size_t> FinishedModels::FindFarInput(Place node,
                                                   std::span<const double> inputs) const {
  for (size_t k = 0; k < ranges_.size(); ++k) {
    if (inputs[k] < LimitOf(node, ranges_[k][0]) || inputs[k] > LimitOf(node, ranges_[k][2]))
      return k;
  }
  return std::nullopt;
}

double FinishedModels::VarianceOf(Place node, std::span<const double> inputs) const {
  const Uncertainty& known = uncertainty_.value();
  const double at_middle = LimitOf(node, variance_);
  const double growth = LimitOf(node, growth_);
  if (std::isnan(at_middle + growth)) return known.AtNewNode(inputs);
  Vector distance = known.Standardised(inputs);
  for (size_t k = 0; k < ranges_.size(); ++k) {
    if (const double middle = LimitOf(node, ranges_[k][1]); !std::isnan(middle))
      distance[static_cast<Eigen::Index>(k)] = (inputs[k] - middle) / known.scaling.scales[k];
  }
  return std::max(at_middle + growth * known.OfSlopes(distance), 0.0);
}

}  // namespace netfed
