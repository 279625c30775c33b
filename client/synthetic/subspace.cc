#include <cmath>

#include "client/synthetic/kinds.h"

namespace netfed {

absl::StatusOr<Setting> MakeSubspace(const SubspaceOptions& options, Random& random) {
  const int64_t rank = options.rank;
  if (rank > options.features)
    return BadInput("--rank must be at most --features, which is {}", options.features);
  Setting setting{.graph = SensorNetwork(options.nodes, random),
                  .features = static_cast<size_t>(options.features),
                  .truth = std::vector<double>(options.nodes * options.features)};
  // The weights' covariance G G' is a draw from the Wishart distribution W(rank, rank I).
  std::vector<double> g(rank * rank);
  for (double& entry : g) entry = std::sqrt(rank) * random.Normal();
  for (int64_t node = 0; node < options.nodes; ++node) {
    for (int64_t k = 0; k < rank; ++k) {
      const double share = random.Normal();
      for (int64_t j = 0; j < rank; ++j)
        setting.truth[node * options.features + j] += g[k * rank + j] * share;
    }
  }
  setting.train = [options, truth = setting.truth,
                   draws = random.Fork()](const Setting::AddRow& add) mutable {
    std::vector<double> x(options.features);
    for (int64_t row = 0; row < options.nodes * options.rows; ++row) {
      const uint32_t node = row / options.rows;
      double y = options.noise * draws.Normal();
      for (size_t j = 0; j < x.size(); ++j) {
        x[j] = draws.Uniform();
        y += x[j] * truth[node * x.size() + j];
      }
      add(node, x, y);
    }
  };
  setting.job = fmt::format(
      "name: subspace\nintercept: false\nstandardize: false\nsubspace: {{rank: {}, alpha: 0.01, "
      "eta: 0.01}}\n",
      rank);
  return setting;
}

}  // namespace netfed
