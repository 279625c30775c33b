#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "client/synthetic/kinds.h"
#include "common/model/core/model.h"
#include "common/model/family/family.h"
#include "common/model/layered/layers.h"

namespace netfed {
namespace {

// How a kind draws a cluster's parameters, and from those a row, whose label it returns.
struct Recipe {
  std::function<std::vector<double>(Random&)> model;
  std::function<double(std::span<const double> w, std::span<double> x, Random&)> row;
};

absl::StatusOr<Setting> Cook(const ShapedOptions& options, const v1::JobSpec& spec,
                             const std::string& job, const Recipe& recipe, Random& random) {
  Setting setting{.features = static_cast<size_t>(options.features), .job = job};
  RETURN_IF_ERROR(ValidateModelSize(spec, FamilyOf(spec), setting.features));
  setting.parameters =
      MakeModel(spec, FamilyOf(spec), setting.features)->Names(FeatureNames(setting.features));
  ASSIGN_OR_RETURN(setting.graph, BlockGraph(options.blocks, random.Fork()));
  std::vector<std::vector<double>> models(options.blocks.clusters);
  for (std::vector<double>& model : models) model = recipe.model(random);
  for (int64_t node = 0; node < options.blocks.nodes; ++node)
    std::ranges::copy(models[options.blocks.ClusterOf(node)], std::back_inserter(setting.truth));
  for (Setting::DrawRows* table : {&setting.train, &setting.test}) {
    *table = [=, source = random.Fork()](const Setting::AddRow& add) mutable {
      std::vector<double> x(options.features);
      for (uint32_t node = 0; node < options.blocks.nodes; ++node) {
        for (int64_t row = 0; row < options.rows; ++row)
          add(node, x, recipe.row(models[options.blocks.ClusterOf(node)], x, source));
      }
    };
  }
  return setting;
}

// Normal inputs, and normal weights that give each unit's sum about the spread `gain`.
Recipe Layered(const v1::JobSpec& spec, int64_t features, double gain,
               const std::function<double(std::span<double> scores, Random&)>& label) {
  const auto layers = std::make_shared<Layers>(spec, FamilyOf(spec)->by_row().scores(), features);
  const auto model = [=](Random& random) {
    std::vector<double> w;
    for (const Layers::Layer& layer : layers->layers()) {
      for (Eigen::Index j = 0; j < layer.size(); ++j)
        w.push_back(gain * random.Normal() / std::sqrt(layer.width));
    }
    return w;
  };
  const auto row = [=](std::span<const double> w, std::span<double> x, Random& random) {
    std::vector<double> inputs(x.size() + 1, 1);
    for (size_t j = 0; j < x.size(); ++j) inputs[j] = x[j] = random.Normal();
    const Inputs table(inputs.data(), 1, features + 1, Eigen::OuterStride<>(features + 1));
    return label(RowOf(layers->Forward(AsVector(w), table), 0), random);
  };
  return {model, row};
}

}  // namespace

absl::StatusOr<Setting> MakeSoftmax(const ShapedOptions& options, Random& random) {
  v1::JobSpec spec;
  spec.set_model(v1::MODEL_LINEAR);
  spec.set_intercept(true);
  spec.set_loss(v1::LOSS_SOFTMAX);
  for (int64_t k = 0; k < options.classes; ++k) spec.add_classes(std::to_string(k));
  const auto label = [family = FamilyOf(spec)](std::span<double> chances, Random& source) {
    family->by_row().Predict(chances);
    std::partial_sum(chances.begin(), chances.end(), chances.begin());
    return static_cast<double>(
        std::upper_bound(chances.begin(), chances.end() - 1, source.Uniform()) - chances.begin());
  };
  const std::string job = fmt::format("name: softmax\nloss: softmax\nclasses: [{}]\nridge: 0.002\n",
                                      fmt::join(spec.classes(), ", "));
  return Cook(options, spec, job, Layered(spec, options.features, 3, label), random);
}

absl::StatusOr<Setting> MakeMlp(const ShapedOptions& options, Random& random) {
  v1::JobSpec spec;
  spec.set_intercept(true);
  spec.add_hidden(options.hidden);
  const auto label = [noise = options.noise](std::span<double> scores, Random& source) {
    return scores[0] + noise * source.Normal();
  };
  const std::string job =
      fmt::format("name: mlp\nmodel: mlp\nhidden: [{}]\nridge: 0.0002\n", 2 * options.hidden);
  return Cook(options, spec, job, Layered(spec, options.features, 2, label), random);
}

absl::StatusOr<Setting> MakeGraphical(const ShapedOptions& options, Random& random) {
  const int64_t p = options.features;
  const auto model = [p](Random& source) {
    std::vector<int64_t> order(p);
    std::iota(order.begin(), order.end(), 0);
    for (int64_t a = p - 1; a > 0; --a)
      std::swap(order[a],
                order[static_cast<int64_t>(source.Uniform(0, static_cast<double>(a + 1)))]);
    std::vector<double> w(p * p);
    for (int64_t a = 0; a < p; ++a) {
      w[a * p + a] = 1;
      if (a > 0)
        w[order[a] * p + order[a - 1]] = w[order[a - 1] * p + order[a]] =
            source.Uniform() < 0.5 ? 0.45 : -0.45;
    }
    return w;
  };
  // The root of the covariance is kept for as long as the cluster stays the same.
  auto row = [p, precision = Matrix(Matrix::Zero(p, p)), root = Matrix()](
                 std::span<const double> w, std::span<double> x, Random& source) mutable {
    if (precision.reshaped() != AsVector(w)) {
      precision = AsVector(w).reshaped(p, p);
      root = MapEigenvalues(precision, [](double value) { return 1 / std::sqrt(value); });
    }
    for (double& entry : x) entry = source.Normal();
    AsVector(x) = root * AsVector(x);
    return 0.0;
  };
  v1::JobSpec spec;
  spec.set_model(v1::MODEL_GAUSSIAN_GRAPHICAL);
  auto setting =
      Cook(options, spec, "name: gaussian_graphical\nmodel: gaussian_graphical\nlasso: 0.03\n",
           {model, row}, random);
  if (setting.ok()) setting->has_label = false;
  return setting;
}

}  // namespace netfed
