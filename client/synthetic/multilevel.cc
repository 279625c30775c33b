#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>

#include "client/synthetic/kinds.h"
#include "common/graph/nearest.h"
#include "common/numeric/vector_array.h"

namespace netfed {
namespace {

// A smooth field over the unit square with a variance of 1: a sum of long waves.
class Waves {
 public:
  explicit Waves(Random& random) {
    for (auto& wave : waves_)
      wave = {6 * random.Normal(), 6 * random.Normal(), random.Uniform(0, 2 * std::numbers::pi)};
  }

  double At(double x, double y) const {
    double sum = 0;
    for (const auto& [across, down, phase] : waves_) sum += std::cos(across * x + down * y + phase);
    return sum * std::sqrt(2.0 / static_cast<double>(waves_.size()));
  }

 private:
  std::array<std::array<double, 3>, 16> waves_{};
};

double DrawLabel(const MultilevelOptions& options, double score, Random& random) {
  if (options.loss == "squared") return score + options.noise * random.Normal();
  if (options.loss == "logistic") return random.Uniform() < 1 / (1 + std::exp(-score)) ? 1 : 0;
  // Beyond this mean, counts are as good as normal.
  constexpr double kMostCounted = 1000;
  const double mean = std::exp(score);
  if (mean > kMostCounted) return std::round(mean + std::sqrt(mean) * random.Normal());
  int count = -1;
  for (double waited = 0; waited <= mean; ++count) waited -= std::log(1 - random.Uniform());
  return count;
}

// Follows a patient for one to five years. Gives the days until her event or the end, and which.
std::pair<double, bool> DrawSurvival(double score, Random& random) {
  constexpr double kYear = 365;
  const double event = 3 * kYear * -std::log(1 - random.Uniform()) / std::exp(score);
  const double end = kYear * random.Uniform(1, 5);
  return {std::floor(std::min(event, end)), event < end};
}

Setting::DrawRows RowsFrom(const MultilevelOptions& options, const std::vector<double>& truth,
                           Random random) {
  return [options, truth, random](const Setting::AddRow& add) mutable {
    std::vector<double> x(options.features);
    for (int64_t row = 0; row < options.nodes * options.rows; ++row) {
      const uint32_t node = row / options.rows;
      const std::span<const double> w =
          std::span(truth).subspan(node * (x.size() + 1), x.size() + 1);
      for (double& value : x) value = random.Normal();
      const double score = Dot(x, w) + w.back();
      if (options.loss != "cox") {
        add(node, x, DrawLabel(options, score, random));
        continue;
      }
      const auto [days, has_event] = DrawSurvival(score, random);
      x.push_back(has_event ? 1 : 0);
      add(node, x, days);
      x.pop_back();
    }
  };
}

}  // namespace

absl::StatusOr<Setting> MakeMultilevel(const MultilevelOptions& options, Random& random) {
  if (options.neighbours >= options.nodes)
    return BadInput("--neighbours must be below --nodes, which is {}", options.nodes);
  Setting setting{.graph = {.nodes = NumberedNodes(options.nodes)},
                  .has_graph = options.neighbours > 0,
                  .features = static_cast<size_t>(options.features),
                  .parameters = FeatureNames(options.features)};
  setting.parameters.emplace_back("intercept");
  std::vector<double> places(2 * options.nodes);
  for (double& coordinate : places) coordinate = random.Uniform();
  if (setting.has_graph) setting.graph.edges = NearestNeighbours(places, 2, options.neighbours);
  for (Edge& edge : setting.graph.edges) edge.weight = 1;

  std::vector<double> shared(options.features + 1);
  for (double& weight : shared) weight = random.Uniform(-0.8, 0.8);
  const double by_map = setting.has_graph ? 0.9 : 0;
  const Waves of_slope(random);
  const Waves of_intercept(random);
  for (int64_t node = 0; node < options.nodes; ++node) {
    const auto difference = [&](const Waves& waves) {
      return options.spread *
             (std::sqrt(by_map) * waves.At(places[2 * node], places[2 * node + 1]) +
              std::sqrt(1 - by_map) * random.Normal());
    };
    std::vector<double> weights = shared;
    weights.front() += difference(of_slope);
    weights.back() += 2 * difference(of_intercept);
    setting.truth.insert(setting.truth.end(), weights.begin(), weights.end());
  }
  setting.train = RowsFrom(options, setting.truth, random.Fork());
  setting.test = RowsFrom(options, setting.truth, random.Fork());
  setting.job = fmt::format("loss: {}\nmultilevel: {{vary: all}}\n", options.loss);
  return setting;
}

absl::StatusOr<Setting> MakeCox(const MultilevelOptions& options, Random& random) {
  MultilevelOptions of_cox = options;
  of_cox.loss = "cox";
  ASSIGN_OR_RETURN(Setting setting, MakeMultilevel(of_cox, random));
  setting.label = "time";
  setting.other_columns = {"event"};
  setting.job.insert(0, "event: event\n");
  setting.parameters.pop_back();
  std::vector<double> slopes;
  for (size_t j = 0; j < setting.truth.size(); ++j) {
    if (j % (setting.features + 1) < setting.features) slopes.push_back(setting.truth[j]);
  }
  setting.truth = std::move(slopes);
  return setting;
}

}  // namespace netfed
