#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cstdlib>

#include "client/synthetic/random.h"
#include "common/platform/base/log.h"
#include "tests/simulation/cluster.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

class PrivateJob : public testing::TestWithParam<std::string> {
 protected:
  // Six nodes in a chain, dealt to the sites in turn.
  Scenario ScenarioAt(int sites) {
    StartLog("", "off", /*json=*/false);
    Scenario scenario{.spec = SpecOf("privacy: {epsilon: 8, delta: 1e-5}\nfeatures: [a, b]\n"
                                     "ranges: {a: [-3, 3], b: [-3, 3], y: [0, 1]}\n" +
                                     GetParam())};
    Random random(3);
    std::vector<std::string> tables(sites, "node,a,b,y\n");
    for (uint32_t node = 0; node < 6; ++node) {
      scenario.graph.nodes.push_back(std::to_string(node));
      if (node > 0) scenario.graph.edges.push_back({node - 1, node, 1});
      scenario.nodes[std::to_string(node % sites)].push_back(std::to_string(node));
      for (int row = 0; row < 80; ++row) {
        const double a = random.Normal();
        tables[node % sites] +=
            fmt::format("{},{},{},{:d}\n", node, a, random.Normal(), a + random.Normal() > 0);
      }
    }
    for (const std::string& table : tables)
      scenario.tables.push_back(
          folder_.Write(fmt::format("{}.csv", scenario.tables.size()), table));
    if (GetParam().ends_with("# no graph")) scenario.graph = {};
    return scenario;
  }

  // The same job from the same releases, on tables that are nothing like those behind them.
  Scenario WithOtherTables(Scenario scenario, const Aftermath& earlier) {
    scenario.releases = earlier.releases;
    for (std::string& table : scenario.tables)
      table = folder_.Write("other.csv", "y,b,a,node\n1,\"text,2,0\n7,8,9,stranger\n1,1,1,0\n");
    return scenario;
  }

 private:
  TempFolder folder_;
};

TEST_P(PrivateJob, SendsTheSameBytesFromAnyTableOnceItsReleasesAreFixed) {
  for (const int sites : {1, 3}) {
    Scenario scenario = ScenarioAt(sites);
    const Aftermath first = Simulate(scenario, 0, /*faults=*/0);
    ASSERT_TRUE(first.record.status().converged()) << first.record.status().message();
    scenario.releases = first.releases;
    const Aftermath same = Simulate(scenario, 0, /*faults=*/0);
    const Aftermath other = Simulate(WithOtherTables(scenario, first), 0, /*faults=*/0);
    EXPECT_GT(other.sent.size(), 10);
    EXPECT_TRUE(other.sent == same.sent);
    EXPECT_TRUE(other.models == first.models);
    EXPECT_EQ(other.record.status().DebugString(), same.record.status().DebugString());
    EXPECT_FALSE(Simulate(ScenarioAt(sites), 0, /*faults=*/0).models == first.models);
  }
}

// The noise is fresh in each run, so a seed fixes the faults but not every step.
TEST_P(PrivateJob, IsChargedOnceWhateverFailsAndGivesTheModelsOfItsReleases) {
  Scenario scenario = ScenarioAt(3);
  const auto [first, count] = Seeds(32);
  int succeeded = 0;
  int64_t resumptions = 0;
  for (int64_t seed = first; seed < first + count && !HasFailure(); ++seed) {
    scenario.is_relayed = seed % 3 == 0;
    const Aftermath after = Simulate(scenario, seed, static_cast<int>(1 + seed % 8));
    const v1::JobStatus& status = after.record.status();
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, status.message()));
    if (status.state() != v1::JOB_STATE_SUCCEEDED) {
      EXPECT_THAT(status.message(),
                  testing::ContainsRegex("died 3 times|has lost the job's releases"));
      EXPECT_THAT(after.charges, testing::Each(testing::Pair(testing::_, testing::Le(1))));
      continue;
    }
    ++succeeded;
    resumptions += after.resumptions;
    EXPECT_THAT(after.charges, testing::Each(testing::Pair(testing::_, 1)));
    const Aftermath implied = Simulate(WithOtherTables(scenario, after), 0, /*faults=*/0);
    EXPECT_TRUE(after.models == implied.models);
    EXPECT_EQ(status.rounds(), implied.record.status().rounds());
    EXPECT_EQ(status.scores().DebugString(), implied.record.status().scores().DebugString());
  }
  if (count < 32) return;
  // With the noise, the first varies from 24 to 29 of 32.
  EXPECT_GT(succeeded, count / 2);
  EXPECT_GT(resumptions, count / 4);
}

INSTANTIATE_TEST_SUITE_P(Methods, PrivateJob,
                         testing::Values("multilevel: {}\nholdout: 0.3\n# no graph",
                                         "multilevel: {vary: [intercept]}\nloss: logistic",
                                         "gtv: {lambda: 0.02}\nholdout: 0.3"));

}  // namespace

}  // namespace netfed
