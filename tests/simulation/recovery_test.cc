#include <cstdlib>

#include "common/base/log.h"
#include "tests/simulation/cluster.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr int kNodes = 9;
constexpr int kSites = 3;

int64_t FromEnvironment(const char* name, int64_t otherwise) {
  const char* text = secure_getenv(name);
  return text == nullptr ? otherwise : std::stoll(text);
}

// The parameter is a job file's lines.
class Recovery : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    StartLog("", "off", /*json=*/false);
    scenario.spec = SpecOf(GetParam());
    Random random(7);
    const int most_rows = MethodOf(scenario.spec).is_stream() ? 400 : 6;
    const Problem problem = RandomProblem(scenario.spec, kNodes, 3, most_rows, random);
    scenario.graph.edges = problem.edges;
    std::vector<std::string> tables(kSites, "node,a,b,c,y\n");
    for (int node = 0; node < kNodes; ++node) {
      scenario.graph.nodes.push_back(std::to_string(node));
      auto rows = problem.rows[node];
      while (rows.size() < 6)
        rows.push_back({random.Normal(), random.Normal(), random.Normal(), 1});
      for (const auto& row : rows)
        tables[node % kSites] +=
            fmt::format("{},{},{},{},{}\n", node, row[0], row[1], row[2], row[3]);
    }
    for (const std::string& table : tables)
      scenario.tables.push_back(folder.Write(fmt::format("{}.csv", scenario.tables.size()), table));
  }

  TempFolder folder;
  Scenario scenario;
};

std::vector<std::vector<double>> Figures(const v1::JobRecord& record) {
  std::vector<std::vector<double>> figures;
  for (const v1::Check& check : record.checks()) {
    figures.push_back({static_cast<double>(check.round()), check.objective(), check.dual_residual(),
                       check.running_error()});
  }
  return figures;
}

void ExpectUndisturbed(const Aftermath& after, const Aftermath& calm) {
  const v1::JobStatus& status = after.record.status();
  if (status.end_reason() == v1::END_REASON_REFUSED) {
    // A short site_timeout refuses a job whose sites are away when it is submitted.
    EXPECT_EQ(after.record.spec().site_timeout().seconds(), 0) << status.message();
    EXPECT_THAT(after.record.sites(), testing::IsEmpty());
    return;
  }
  if (status.end_reason() == v1::END_REASON_FAULT) {
    EXPECT_THAT(status.message(), testing::HasSubstr("died 3 times"));
    EXPECT_GE(after.most_deaths, 3);
    return;
  }
  ASSERT_EQ(status.end_reason(), calm.record.status().end_reason()) << status.message();
  if (after.record.spec().follow()) {
    // A live stream's models depend on timing, but each row must count once.
    EXPECT_EQ(status.rows(), calm.record.status().rows());
  } else if (after.record.spec().on_site_loss() == v1::ON_SITE_LOSS_WAIT) {
    EXPECT_TRUE(after.models == calm.models);
    EXPECT_TRUE(Figures(after.record) == Figures(calm.record));
  } else if (status.missing_sites().empty()) {
    EXPECT_NEAR(status.objective() / calm.record.status().objective(), 1, 1e-5);
  }
}

TEST_P(Recovery, FaultsThatHealLeaveTheUndisturbedResult) {
  const Aftermath calm = Simulate(scenario, 0, /*faults=*/0);
  ASSERT_GT(calm.record.status().rounds(), 0) << calm.record.status().message();
  ASSERT_NE(calm.record.status().state(), v1::JOB_STATE_FAILED) << calm.record.status().message();
  const int64_t first = FromEnvironment("SIMULATION_FIRST_SEED", 1);
  const int64_t count = FromEnvironment("SIMULATION_SEEDS", 64);
  int64_t resumptions = 0;
  int64_t failures = 0;
  for (int64_t seed = first; seed < first + count && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("replay it with SIMULATION_FIRST_SEED={} SIMULATION_SEEDS=1", seed));
    const Aftermath after = Simulate(scenario, seed, static_cast<int>(1 + seed % 8));
    ExpectUndisturbed(after, calm);
    resumptions += after.resumptions;
    failures += after.record.status().end_reason() == v1::END_REASON_FAULT ? 1 : 0;
  }
  EXPECT_LE(failures, 1 + count / 10);
  // Always starting over would give the right result too.
  if (count >= 64 && !scenario.spec.follow() && !HasFailure()) {
    EXPECT_GT(resumptions, count / 2);
  }
}

TEST_P(Recovery, JobThatKeepsKillingASiteFailsAfterThreeDeaths) {
  scenario.kills_first_site = true;
  scenario.spec.set_on_site_loss(v1::ON_SITE_LOSS_WAIT);
  scenario.spec.mutable_site_timeout()->set_seconds(30);
  const Aftermath after = Simulate(scenario, 0, /*faults=*/0);
  EXPECT_THAT(after.record.status().message(), testing::StartsWith("site 0: it died 3 times"));
  EXPECT_EQ(after.record.status().end_reason(), v1::END_REASON_FAULT);
  EXPECT_EQ(after.most_deaths, 3);
}

std::vector<std::string> Jobs() {
  const std::string gtv = "gtv: {lambda: 0.5}\ntolerance: 1e-9\n";
  const std::string subspace = "subspace: {rank: 1, alpha: 1, eta: 0.01}\ntolerance: 1e-10\n";
  const std::string brief = "tolerance: 0\nmax_rounds: 100\n";
  const std::string proceed = "on_site_loss: proceed\nsite_timeout: 0.5s\nstandardize: false\n";
  const std::string local = "gtv: {lambda: 0.5, local_steps: 3}\ntolerance: 1e-9\n";
  return {
      gtv,
      gtv + "unhosted_nodes: adopt",
      local,
      "gtv: {lambda: 0.1, penalty: l1}\nloss: huber\nlasso: 0.01\ntolerance: 1e-9",
      "gtv: {folds: 2}\nmax_rounds: 1500",
      brief + "gtv: {lambda: 0.1}\nmodel: mlp\nhidden: [2]",
      brief + "gtv: {lambda: 0.2}\nloss: softmax\nclasses: [0, 1, 2]\nridge: 0.01",
      brief + "gtv: {lambda: 0.2}\nmodel: gaussian_graphical\nlasso: 0.1",
      "multitask_lms: {step: 0.01, lambda: 1}\nbatch: 3\nstandardize: true",
      "diffusion: {step: 0.01}\nbatch: 3\nfollow: true",
      subspace,
      "subspace: {rank: 1, alpha: 0.1, eta: 0.1, consensus: admm, inner_rounds: 2}\nmax_rounds: 60",
      proceed + gtv,
      proceed + local,
      proceed + subspace,
  };
}

INSTANTIATE_TEST_SUITE_P(Methods, Recovery, testing::ValuesIn(Jobs()));

}  // namespace
}  // namespace netfed
