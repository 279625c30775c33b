#include <cmath>

#include "common/method/core/lockstep.h"
#include "common/model/core/model.h"
#include "common/numeric/dense.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr int kFeatures = 4;
constexpr char kGraphical[] = "model: gaussian_graphical";

// One node's loss, and a random proximal problem for it.
struct Trial {
  Trial(const std::string& yaml, int row_count, Random& random)
      : spec(SpecOf(yaml)),
        rows(RowsOf(spec, RandomProblem(spec, 1, kFeatures, row_count, random).rows, kFeatures)),
        model(MakeModel(spec, FamilyOf(spec), kFeatures)),
        losses(model->MakeLosses(rows, row_count)),
        tau(std::pow(10, random.Uniform(-2, 2))),
        v(model->dimension()),
        w(model->Start()),
        slope(v.size()) {
    for (size_t j = 0; j < v.size(); ++j) v = Nudged(v, j, random.Normal());
  }

  void Prox() { losses->Prox(0, v, tau, w, slope); }

  // A precision matrix stays symmetric.
  std::vector<double> Nudged(std::vector<double> z, size_t j, double by) const {
    const bool is_matrix = spec.model() == v1::MODEL_GAUSSIAN_GRAPHICAL;
    z[j] += by / 2;
    z[is_matrix ? j % kFeatures * kFeatures + j / kFeatures : j] += by / 2;
    return z;
  }

  v1::JobSpec spec;
  Rows rows;
  std::unique_ptr<Model> model;
  std::unique_ptr<LocalLosses> losses;
  double tau;
  std::vector<double> v;
  std::vector<double> w;
  std::vector<double> slope;
};

std::vector<std::string> ConvexModels() {
  std::vector<std::string> models = JobsWithMoreColumns();
  for (const std::string& loss : LossesOfOneScore()) models.push_back("loss: " + loss);
  models.insert(models.end(), {"loss: softmax\nclasses: [a, b, c]", kGraphical,
                               "weights: w\nloss: softmax\nclasses: [a, b, c]",
                               std::string("weights: w\n") + kGraphical});
  return models;
}

TEST(LocalLosses, EveryGradientMatchesFiniteDifferences) {
  std::vector<std::string> models = ConvexModels();
  for (const char* more : {"", "loss: poisson", "weights: w\noffset: o",
                           "loss: logistic\nintercept: false", "loss: softmax\nclasses: [a, b, c]"})
    models.push_back(std::string("model: mlp\nhidden: [5, 3]\n") + more);
  Random random(1);
  constexpr double kStep = 1e-6;
  for (const std::string& yaml : models) {
    for (const int rows : {2, 20}) {
      Trial trial(yaml + "\nridge: 0.1", rows, random);
      trial.Prox();
      for (size_t j = 0; j < trial.w.size(); ++j) {
        const auto value = [&](double by) {
          return trial.losses->Value(0, trial.Nudged(trial.w, j, by));
        };
        EXPECT_NEAR(trial.slope[j], (value(kStep) - value(-kStep)) / (2 * kStep),
                    1e-6 * (1 + std::abs(trial.slope[j])))
            << yaml;
      }
    }
  }
}

// In a convex function with only axis-wise kinks, a point that no axis improves is the minimum.
void ExpectOptimal(Trial& trial) {
  for (size_t j = 0; j < trial.w.size(); ++j) {
    EXPECT_NEAR(trial.slope[j], (trial.v[j] - trial.w[j]) / trial.tau, 1e-8);
    const auto cost = [&](double by) {
      const std::vector<double> z = trial.Nudged(trial.w, j, by);
      return trial.losses->Value(0, z) +
             (SquaredDistance(z, trial.v) - SquaredDistance(trial.w, trial.v)) / (2 * trial.tau);
    };
    EXPECT_LE(cost(0), std::min(cost(1e-5), cost(-1e-5)) + 1e-12);
  }
}

TEST(LocalLosses, NoNudgeImprovesAConvexProximalPoint) {
  Random random(2);
  for (const std::string& yaml : ConvexModels()) {
    for (const char* penalties :
         {"", "ridge: 0.3", "lasso: 0.2", "ridge: 0.1\nlasso: 0.05\nintercept: false"}) {
      for (const int rows : {1, 3, 20}) {
        SCOPED_TRACE(fmt::format("{} {} with {} rows", yaml, penalties, rows));
        Trial trial(yaml + "\n" + penalties, rows, random);
        for (int pass = 0; pass < 6; ++pass) trial.Prox();
        ExpectOptimal(trial);
      }
    }
  }
}

TEST(LocalLosses, PrecisionStaysPositiveDefiniteWithFewRowsOrNone) {
  Random random(3);
  for (int draw = 0; draw < 60; ++draw) {
    Trial trial(std::string(kGraphical) + (draw % 2 == 0 ? "" : "\nlasso: 0.1"), draw % 3, random);
    trial.Prox();
    const Matrix precision =
        AsVector(std::span<const double>(trial.w)).reshaped(kFeatures, kFeatures);
    EXPECT_TRUE(precision == precision.transpose());
    EXPECT_EQ(PositiveSpectrum(precision).values.size(), kFeatures) << draw;
  }
}

}  // namespace
}  // namespace netfed
