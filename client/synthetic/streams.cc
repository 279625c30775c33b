#include <cmath>

#include "client/synthetic/kinds.h"

namespace netfed {
namespace {

std::vector<double> DrawTruth(const StreamOptions& options, bool is_shared, Random& random) {
  const std::vector<bool> active = random.Choose(options.active, options.features);
  std::vector<double> truth;
  for (int64_t node = 0; node < options.nodes; ++node) {
    for (const bool is_active : active)
      truth.push_back(!is_active ? 0 : (is_shared ? 1 : random.Normal()));
  }
  return truth;
}

absl::StatusOr<Setting> MakeStream(const StreamOptions& options, bool is_shared,
                                   const std::string& job, Random& random) {
  if (options.active > options.features)
    return BadInput("--active must be at most --features, which is {}", options.features);
  Setting setting{.graph = SensorNetwork(options.nodes, random),
                  .features = static_cast<size_t>(options.features),
                  .job = job};
  const std::vector<double> first = DrawTruth(options, is_shared, random);
  const std::vector<double> second = DrawTruth(options, is_shared, random);
  const int64_t change_at = options.change_at > 0 ? options.change_at : options.rows;
  setting.truth = change_at < options.rows ? second : first;
  setting.train = [=, draws = random.Fork()](const Setting::AddRow& add) mutable {
    const double fresh = std::sqrt(1 - options.correlation * options.correlation);
    std::vector<double> x(options.features);
    for (int64_t row = 0; row < options.rows; ++row) {
      const double* weight = (row < change_at ? first : second).data();
      for (uint32_t node = 0; node < options.nodes; ++node) {
        double y = options.noise * draws.Normal();
        for (size_t j = 0; j < x.size(); ++j) {
          x[j] = j == 0 ? draws.Normal() : options.correlation * x[j - 1] + fresh * draws.Normal();
          y += x[j] * *weight++;
        }
        add(node, x, y);
      }
    }
  };
  return setting;
}

// At most 0.15 over the features keeps a step well inside the stable range.
double StepFor(const StreamOptions& options, double usual) {
  return std::min(usual, 0.15 / static_cast<double>(options.features));
}

}  // namespace

absl::StatusOr<Setting> MakeDiffusion(const StreamOptions& options, Random& random) {
  return MakeStream(options, /*is_shared=*/true,
                    fmt::format("name: diffusion\nintercept: false\nlasso: 0.1\ndiffusion: {{step: "
                                "{:.3g}, exponent: 0.5}}\n",
                                StepFor(options, 0.003)),
                    random);
}

absl::StatusOr<Setting> MakeJointSparse(const StreamOptions& options, Random& random) {
  return MakeStream(options, /*is_shared=*/false,
                    fmt::format("name: joint_sparse\nintercept: false\njoint_sparse: {{step: "
                                "{:.3g}, lambda: 0.2, threshold: 0.05}}\n",
                                StepFor(options, 0.005)),
                    random);
}

}  // namespace netfed
