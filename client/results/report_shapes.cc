#include "client/results/report_shapes.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "common/method/prediction/finished_models.h"
#include "common/numeric/vector_array.h"

namespace netfed {
namespace {

// Spread evenly over the nodes' names.
std::vector<uint32_t> NodesToDraw(const v1::Models& models) {
  constexpr size_t kMostCurves = 7;
  std::vector<uint32_t> all(models.nodes_size());
  std::iota(all.begin(), all.end(), 0);
  std::ranges::sort(all, {}, [&](uint32_t node) { return models.nodes(static_cast<int>(node)); });
  std::vector<uint32_t> some(std::min(all.size(), kMostCurves));
  for (size_t i = 0; i < some.size(); ++i) some[i] = all[i * all.size() / some.size()];
  return some;
}

}  // namespace

nlohmann::json OwnCurvesOfReport(const Plan& plan, const v1::Models& models,
                                 const Scaling& scaling) {
  nlohmann::json all = nlohmann::json::object();
  if (models.own_curves().values().empty()) return all;
  const FinishedModels finished(plan, models);
  if (!finished.is_whole()) return all;
  std::vector<double> row;
  const auto score_at = [&](FinishedModels::Place node) {
    const std::span<const double> weights = finished.WeightsOf(node);
    return Dot(row, weights) + weights.back() + finished.OffsetOf(node, weights, row);
  };
  for (const v1::Curve& curve : models.shared().curves()) {
    const size_t input =
        std::ranges::find(models.parameters(), curve.feature()) - models.parameters().begin();
    for (const uint32_t node :
         curve.has_own_part() ? NodesToDraw(models) : std::vector<uint32_t>()) {
      nlohmann::json points = nlohmann::json::array();
      row = scaling.centres;
      for (const v1::Curve::Point& point : curve.points()) {
        row[input] = point.x();
        if (finished.FindFarInput(node, row) != input)
          points.push_back({point.x(), point.effect() + score_at(node) - score_at(std::nullopt)});
      }
      all[curve.feature()].push_back(
          {{"name", models.nodes(static_cast<int>(node))}, {"points", points}});
    }
  }
  return all;
}

nlohmann::json UsesOfTrees(const v1::Models& models) {
  std::map<int, std::pair<double, int>> uses;
  for (const v1::Branch& branch : models.shared().boosted().branches()) {
    if (!branch.has_feature() || branch.feature() < 0 ||
        branch.feature() >= models.parameters_size())
      continue;
    uses[branch.feature()].first += branch.gain();
    ++uses[branch.feature()].second;
  }
  std::vector<std::pair<int, std::pair<double, int>>> sorted(uses.begin(), uses.end());
  std::ranges::stable_sort(sorted, std::greater(), [](const auto& use) { return use.second; });
  nlohmann::json list = nlohmann::json::array();
  for (const auto& [feature, use] : sorted)
    list.push_back(
        {{"feature", models.parameters(feature)}, {"gain", use.first}, {"splits", use.second}});
  return list;
}

}  // namespace netfed
