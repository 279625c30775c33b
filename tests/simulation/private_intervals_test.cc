#include <fmt/format.h>
#include <gmock/gmock.h>

#include "common/platform/base/log.h"
#include "tests/common/method/multilevel/drawn.h"
#include "tests/simulation/cluster.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr std::array kTrueSlopes = {0.1, -0.5};

struct Study {
  std::string loss = "squared";
  int nodes = 8;
  int rows = 200;
  double correlation = 0.3;
  bool is_first_of_whole_nodes = false;  // Then the slopes are the same at all nodes.
};

class PrivateIntervals : public testing::TestWithParam<Study> {
 protected:
  // Deals the nodes to two sites in turn.
  void Draw(const Study& study, uint64_t seed) {
    Random random(seed);
    std::array<std::string, 2> tables = {"node,u,v,y\n", "node,u,v,y\n"};
    scenario_ = {};
    for (int node = 0; node < study.nodes; ++node) {
      const double spread = study.is_first_of_whole_nodes ? 0 : 1;
      const auto [a, b] =
          slopes[std::to_string(node)] = {kTrueSlopes[0] + spread * 0.005 * random.Normal(),
                                          kTrueSlopes[1] + spread * 0.05 * random.Normal()};
      const double level = (1 - spread / 2) * random.Normal() + (study.loss == "squared" ? 5 : -1);
      const double of_node = random.Normal();
      for (int row = 0; row < study.rows; ++row) {
        const double u = study.is_first_of_whole_nodes ? of_node : random.Normal();
        const double v = study.correlation * u +
                         std::sqrt(1 - study.correlation * study.correlation) * random.Normal();
        tables.at(node % 2) +=
            fmt::format("{},{},{},{}\n", node, 50 + 8 * u, v,
                        DrawLabelOf(study.loss, a * 8 * u + b * v + level, random));
      }
      scenario_.nodes[std::to_string(node % 2)].push_back(std::to_string(node));
    }
    for (auto& [site, nodes] : scenario_.nodes) {
      std::ranges::sort(nodes);
      scenario_.tables.push_back(folder_.Write(site + ".csv", tables.at(std::stoi(site))));
    }
    keys_ =
        "multilevel: {}\nfeatures: [u, v]\nranges: {u: [20, 80], v: [-5, 5], y: [-3, 13]}\nloss: " +
        study.loss;
  }

  // Gives each site's models.
  std::vector<v1::Models> Fit(const std::string& privacy) {
    StartLog("", "off", /*json=*/false);
    scenario_.spec = SpecOf(keys_ + "\nprivacy: " + privacy);
    std::vector<v1::Models> models;
    for (const auto& [site, bytes] : Simulate(scenario_, 0, /*faults=*/0).models)
      EXPECT_TRUE(models.emplace_back().ParseFromString(bytes));
    return models;
  }

  static int Covers(const v1::Models& models, int k) {
    const v1::Effect& effect = models.shared().effects().at(k);
    return effect.lower() < kTrueSlopes.at(k) && kTrueSlopes.at(k) < effect.upper() ? 1 : 0;
  }

  std::map<std::string, std::array<double, 2>> slopes;

 private:
  TempFolder folder_;
  Scenario scenario_;
  std::string keys_;
};

TEST_P(PrivateIntervals, AllowForTheNoise) {
  constexpr int kTrials = 15;
  double shared = 0;
  double own = 0;
  double errors = 0;
  for (int seed = 0; seed < kTrials; ++seed) {
    Draw(GetParam(), seed);
    const std::vector<v1::Models> sites = Fit("{epsilon: 2, delta: 1e-5}");
    shared += Covers(sites.at(0), 0) + Covers(sites.at(0), 1);
    errors += sites.at(0).shared().effects(1).std_error();
    for (const v1::Models& models : sites) {
      for (int i = 0; i < models.nodes_size(); ++i) {
        for (const int k : {0, 1})
          own += std::abs(models.values(3 * i + k) - slopes.at(models.nodes(i)).at(k)) <
                         1.96 * models.errors(3 * i + k)
                     ? 1
                     : 0;
      }
    }
  }
  EXPECT_GT(shared / (2 * kTrials), 0.7);
  EXPECT_GT(own / (2 * kTrials * GetParam().nodes), 0.75);
  const double plain = Fit("none").at(0).shared().effects(1).std_error();
  EXPECT_THAT(errors / kTrials / plain, testing::AllOf(testing::Gt(1.1), testing::Lt(15)));
}
INSTANTIATE_TEST_SUITE_P(Studies, PrivateIntervals,
                         testing::Values(Study(), Study{.loss = "logistic"},
                                         Study{.nodes = 60, .rows = 20, .correlation = 0.85}));

TEST_F(PrivateIntervals, AllowForAFeatureOfWholeNodes) {
  int covered = 0;
  for (int seed = 0; seed < 10; ++seed) {
    Draw({.nodes = 300, .rows = 8, .correlation = 0, .is_first_of_whole_nodes = true}, seed);
    covered += Covers(Fit("{epsilon: 6, delta: 1e-5}").at(0), 0);
  }
  // The noise is fresh, so sound intervals fail this once in 15,000 runs.
  EXPECT_GE(covered, 6);
}

}  // namespace

}  // namespace netfed
