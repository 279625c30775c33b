#include <fmt/ranges.h>

#include <cmath>
#include <set>

#include "common/method/methods.h"
#include "common/platform/base/log.h"
#include "common/spec/spec.h"
#include "tests/simulation/cluster.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr int kSites = 3;
constexpr char kNoGraph[] = "\n# It has no graph.";
constexpr char kFewRounds[] = "\n# It takes few rounds.";
constexpr char kLargeGraph[] = "\n# One model for all comes from totals.";

// The parameter is a job file's lines.
class Recovery : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    StartLog("", "off", /*json=*/false);
    scenario.spec = SpecOf(GetParam());
    Random random(7);
    const int most_rows = PlanOf(scenario.spec).traits.is_stream ? 400 : 6;
    const int nodes = GetParam().ends_with(kLargeGraph) ? 156 : 9;
    const Problem problem = RandomProblem(scenario.spec, nodes, 3, most_rows, random);
    scenario.graph.edges = problem.edges;
    // Its last six nodes are a component of their own, which is left to rounds.
    std::erase_if(scenario.graph.edges, [](const Edge& edge) {
      return edge.tail - edge.head > 20 || (edge.head < 150 && edge.tail >= 150);
    });
    v1::JobSpec labelled = scenario.spec;
    labelled.clear_formula();
    labelled.clear_method();
    labelled.clear_time();
    labelled.clear_missing();
    labelled.set_label("y");
    ModelMatrix columns = PlanOf(labelled).matrix;
    columns.SetFeatures({"a", "b", "c"});
    std::vector<std::string> tables(
        kSites, fmt::format("node,{}\n", fmt::join(columns.ColumnNames(), ",")));
    for (int node = 0; node < nodes; ++node) {
      scenario.graph.nodes.push_back(fmt::format("{:03}", node));
      auto rows = problem.rows[node];
      while (rows.size() < 6) {
        rows.push_back({random.Normal(), random.Normal(), random.Normal()});
        rows.back().resize(columns.columns().size(), 1);
        rows.back().back() += static_cast<double>(rows.size() % 2);
      }
      for (const auto& row : rows)
        tables[node % kSites] += fmt::format("{:03},{}\n", node, fmt::join(row, ","));
    }
    for (const std::string& table : tables)
      scenario.tables.push_back(folder.Write(fmt::format("{}.csv", scenario.tables.size()), table));
    if (GetParam().ends_with(kNoGraph)) scenario.graph = {};
    scenario.policy =
        folder.Write("policy.yaml", "{min_rows: 0, expressions: allow, findings: report}");
    if (scenario.spec.where().empty() && scenario.spec.multilevel().trees() == 0)
      scenario.policy.clear();
    if (GetParam().find(kFewRounds) != std::string::npos) scenario.slowness = 8;
    if (IsTabulation(scenario.spec)) scenario.slowness = 60;
  }

  TempFolder folder;
  Scenario scenario;
};

std::vector<std::vector<double>> FiguresOf(const v1::JobRecord& record) {
  std::vector<std::vector<double>> figures;
  for (const v1::Check& check : record.checks()) {
    figures.push_back({static_cast<double>(check.round()), check.objective(), check.dual_residual(),
                       check.running_error()});
  }
  return figures;
}

double ObjectiveOf(const v1::JobStatus& status) {
  return status.has_log_likelihood() ? status.log_likelihood() : status.objective();
}

// The job that is left when some sites and their nodes are taken out of it.
Scenario Without(const google::protobuf::RepeatedPtrField<std::string>& sites,
                 const Scenario& whole) {
  const auto stays = [&](size_t node) {
    return std::ranges::count(sites, std::to_string(node % kSites)) == 0;
  };
  Scenario rest{.spec = whole.spec};
  for (size_t site = 0; site < kSites; ++site) {
    if (stays(site)) rest.tables.push_back(whole.tables[site]);
  }
  std::vector<uint32_t> new_index(whole.graph.nodes.size());
  for (size_t node = 0; node < new_index.size(); ++node) {
    new_index[node] = rest.graph.nodes.size();
    if (stays(node)) rest.graph.nodes.push_back(whole.graph.nodes[node]);
  }
  for (const Edge& edge : whole.graph.edges) {
    if (stays(edge.head) && stays(edge.tail))
      rest.graph.edges.push_back({new_index[edge.head], new_index[edge.tail], edge.weight});
  }
  rest.spec.mutable_site_timeout()->set_seconds(30);
  return rest;
}

void ExpectUndisturbed(const Scenario& scenario, const Aftermath& after, const Aftermath& calm) {
  const v1::JobStatus& status = after.record.status();
  if (status.end_reason() == v1::END_REASON_REFUSED) {
    // A short site_timeout refuses a job whose sites are away when it is submitted.
    EXPECT_EQ(after.record.spec().site_timeout().seconds(), 0) << status.message();
    EXPECT_THAT(after.record.sites(), testing::IsEmpty()) << status.message();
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
    EXPECT_EQ(FiguresOf(after.record), FiguresOf(calm.record));
    EXPECT_EQ(status.scores().DebugString(), calm.record.status().scores().DebugString());
  } else {
    const Aftermath rest =
        status.missing_sites().empty()
            ? calm
            : Simulate(Without(status.missing_sites(), scenario), 0, /*faults=*/0);
    EXPECT_NEAR(ObjectiveOf(status) / ObjectiveOf(rest.record.status()), 1, 1e-5);
  }
}

TEST_P(Recovery, FaultsThatHealLeaveTheUndisturbedResult) {
  const Aftermath calm = Simulate(scenario, 0, /*faults=*/0);
  ASSERT_GT(calm.record.status().rounds(), 0) << calm.record.status().message();
  ASSERT_NE(calm.record.status().state(), v1::JOB_STATE_FAILED) << calm.record.status().message();
  // At level 1 each site rounds its sums, which changes the last digits of the figures.
  const bool has_level_one =
      KeyBeyondLevel(1, scenario.spec).empty() && !scenario.graph.nodes.empty();
  scenario.level = has_level_one ? 1 : kProtocolLevel;
  const Aftermath calm_at_level_one = Simulate(scenario, 0, /*faults=*/0);
  const auto [first, count] = Seeds(64);
  int64_t resumptions = 0;
  int64_t failures = 0;
  for (int64_t seed = first; seed < first + count && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("replay it with SIMULATION_FIRST_SEED={} SIMULATION_SEEDS=1", seed));
    scenario.level = has_level_one && seed % 4 == 0 ? 1 : kProtocolLevel;
    scenario.is_relayed = scenario.level == kProtocolLevel && seed % 3 == 0;
    const Aftermath after = Simulate(scenario, seed, static_cast<int>(1 + seed % 8));
    ExpectUndisturbed(scenario, after, scenario.level == 1 ? calm_at_level_one : calm);
    resumptions += after.resumptions;
    failures += after.record.status().state() == v1::JOB_STATE_FAILED ? 1 : 0;
  }
  // Most runs must get as far as a result to compare.
  const bool is_impatient = scenario.spec.site_timeout().seconds() == 0;
  EXPECT_LE(failures, 1 + count / (is_impatient ? 3 : 10));
  // Always starting over would give the right result too. A tabulation ends before a checkpoint.
  if (count >= 64 && !scenario.spec.follow() && !IsTabulation(scenario.spec) && !HasFailure()) {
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
  const std::string classical = std::string(kFewRounds) + kNoGraph;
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
      "joint_sparse: {step: 0.01, lambda: 1, threshold: 0.1}\nbatch: 3",
      "diffusion: {step: 0.01}\nbatch: 3\nfollow: true",
      subspace,
      "subspace: {rank: 1, alpha: 0.1, eta: 0.1, consensus: admm, inner_rounds: 2}\nmax_rounds: 60",
      "multilevel: {curves: [a], folds: 2}",
      std::string("multilevel: {folds: 2}") + kNoGraph,
      std::string("multilevel: {folds: 0}\nloss: cox\nevent: e\nweights: w") + kNoGraph,
      gtv + "weights: w\noffset: o\nnode_weights: rows\nstandardize: false",
      "diffusion: {step: 0.003}\nbatch: 3\nweights: w",
      gtv + kNoGraph,
      "formula: y ~ a + b + (1 | node)\non_site_loss: proceed\nsite_timeout: 0.5s" + classical,
      "loss: poisson\nmultilevel: {caution: 0, vary: [intercept, a], folds: 2}" + classical,
      "formula: y ~ ns(a, df = 2) + m + (1 + b | node)\nwhere: c > -2\nderive: {m: b * c}" +
          classical,
      "formula: y ~ a + b\nby_node: true\nvalidate: true" + classical,
      "table: {columns: [a, b, y]}" + classical,
      "survival: {time: y, event: e, at: [1]}" + classical,
      "multilevel: {curves: [a], own_curves: true, trees: 2, folds: 0}",
      std::string(
          "multilevel: {trees: 4}\nloss: poisson\ntime: a\nrefit: true\nmissing: indicate") +
          kNoGraph,
      std::string("gtv: {folds: 2}") + kLargeGraph,
      proceed + "gtv: {lambda: 0.05}\ntolerance: 1e-7\nholdout: 0.2" + kLargeGraph,
      proceed + gtv,
      proceed + local,
      proceed + subspace,
  };
}

INSTANTIATE_TEST_SUITE_P(Methods, Recovery, testing::ValuesIn(Jobs()));

TEST(Simulation, TriesEveryMethod) {
  std::set<std::string> tried;
  for (const std::string& job : Jobs()) tried.insert(MethodKey(SpecOf(job)));
  std::vector<std::string> all;
  std::ranges::transform(SpecsOfAllMethods(), std::back_inserter(all), MethodKey);
  EXPECT_THAT(tried, testing::UnorderedElementsAreArray(all));
}

class LostSite : public Recovery {};

TEST_P(LostSite, LeavesTheOptimumOfWhatRemains) {
  scenario.loses_first_site = true;
  const v1::JobStatus status = Simulate(scenario, 0, /*faults=*/0).record.status();
  ASSERT_THAT(status.missing_sites(), testing::ElementsAre("0")) << status.message();
  ASSERT_TRUE(status.converged());
  const Aftermath rest = Simulate(Without(status.missing_sites(), scenario), 0, /*faults=*/0);
  EXPECT_NEAR(ObjectiveOf(status) / ObjectiveOf(rest.record.status()), 1, 1e-5);
}

std::vector<std::string> ImpatientJobs() {
  std::vector<std::string> jobs = Jobs();
  std::erase_if(
      jobs, [](const std::string& job) { return job.find("on_site_loss") == std::string::npos; });
  return jobs;
}

INSTANTIATE_TEST_SUITE_P(Methods, LostSite, testing::ValuesIn(ImpatientJobs()));

class Totals : public Recovery {};

// A site's objective is positive and small. Under a mask it is almost never a finite number.
void ExpectMasked(const Aftermath& after) {
  ASSERT_TRUE(after.record.status().converged()) << after.record.status().message();
  std::set<std::string> seen;
  for (const auto& [site, reports] : after.reports) {
    for (const v1::Report& report : reports) {
      ASSERT_THAT(report.sums(), testing::IsEmpty());
      ASSERT_TRUE(
          std::isinf(ExactSum::FromBytes(report.share().sums(0)).value_or(ExactSum()).ToDouble()));
      // The last sum is always 0, so it shows the bare mask.
      ASSERT_TRUE(seen.insert(*report.share().sums().rbegin()).second) << "a mask was used twice";
    }
  }
  EXPECT_EQ(after.reports.size(), kSites);
}

TEST_P(Totals, AreMaskedAfreshInEveryCheckAndEpoch) {
  int64_t epochs = 0;
  for (uint64_t seed = 1; seed <= 8; ++seed) {
    const Aftermath after = Simulate(scenario, seed, /*faults=*/2);
    ExpectMasked(after);
    epochs += after.record.epoch();
  }
  EXPECT_GT(epochs, 8);
}

TEST_P(Totals, OfMultilevelAreMaskedEvenIfNoEdgeJoinsTheSites) {
  scenario.spec = SpecOf("multilevel: {folds: 0}");
  for (const Graph& graph : {Graph(), Graph{scenario.graph.nodes, {{0, kSites}}}}) {
    scenario.graph = graph;
    const Aftermath after = Simulate(scenario, 1, /*faults=*/2);
    ASSERT_TRUE(after.record.status().converged()) << after.record.status().message();
    ASSERT_EQ(after.reports.size(), kSites);
    for (const auto& [site, reports] : after.reports) {
      for (const v1::Report& report : reports) {
        // Unmasked, the top of a sum would be all zeros or all ones.
        for (const std::string& sum : report.share().sums()) {
          const std::string top = sum.substr(sum.size() - 8);
          ASSERT_NE(top, std::string(8, top[0]));
        }
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Gtv, Totals, testing::Values("gtv: {lambda: 0.5}\ntolerance: 1e-9"));

}  // namespace
}  // namespace netfed
