#include <cmath>

#include "common/platform/base/log.h"
#include "tests/simulation/cluster.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr size_t kHosts = 3;
constexpr size_t kPointNodes = 6;
constexpr int kPointsOfNode = 30;
constexpr double kReach = 0.5;

// The model is one number, and a row's loss is half its squared distance from that row's point.
double PointOf(const std::string& node, int64_t row) {
  return std::stod(node) + std::sin(static_cast<double>(row) * (1 + std::stod(node)));
}

class PointStream final : public own::Program::Stream {
 public:
  PointStream(const ProgramLife& life, bool is_exact)
      : life_(life), deaths_(life.is_away ? -1 : life.deaths), is_exact_(is_exact) {}

  absl::StatusOr<std::vector<double>> Ask(v1::LearnRequest order, const GiveBytes& give,
                                          const TakeBytes& take) override {
    if (life_.deaths != deaths_) return absl::UnavailableError("it has died");
    // A centre for each step, or a weight and a momentum.
    std::vector<float> given(order.has_restore() ? 2 : order.step().steps_size());
    FloatFiller filler({given});
    if (give) RETURN_IF_ERROR(give(filler.Taker()));
    std::vector<float> answer;
    std::vector<double> losses;
    if (order.has_begin()) answer = Begin(order.begin());
    for (int i = 0; i < order.step().steps_size(); ++i)
      answer.push_back(Step(order.step().steps(i), given[i]));
    for (const v1::RowSet& set : order.loss().sets()) losses.push_back(LossOf(set));
    if (order.has_save()) answer = {nodes_.at(order.save()).momentum};
    if (order.has_restore()) {
      nodes_.at(order.restore()).weight = given[0];
      nodes_.at(order.restore()).momentum = given[1];
    }
    if (order.has_export_whole()) answer = {nodes_.at(order.export_whole()).weight};
    if (take && !answer.empty()) RETURN_IF_ERROR(BytesOf(answer)(take));
    return losses;
  }

 private:
  struct Node {
    std::vector<int64_t> rows;
    float weight = 0;
    float momentum = 0;
  };

  std::vector<float> Begin(const v1::BeginOrder& order) {
    nodes_.clear();
    for (const v1::RowSet& held_out : order.held_out()) {
      std::vector<int64_t>& rows = nodes_[held_out.node()].rows;
      for (int64_t row = 0; row < kPointsOfNode; ++row) {
        if (!std::ranges::binary_search(held_out.rows(), row)) rows.push_back(row);
      }
    }
    return {0};
  }

  float Step(const v1::StepOrder::Step& step, float centre) {
    Node& node = nodes_.at(step.node());
    if (is_exact_) {
      double sum = 0;
      for (const int64_t row : node.rows) sum += PointOf(step.node(), row);
      const double mean = sum / static_cast<double>(node.rows.size());
      return node.weight = static_cast<float>((centre + step.tau() * mean) / (1 + step.tau()));
    }
    const double point = PointOf(step.node(), node.rows[step.seed() % node.rows.size()]);
    node.momentum = static_cast<float>((node.momentum + node.weight - point) / 2);
    return node.weight = static_cast<float>(centre - step.tau() * node.momentum);
  }

  double LossOf(const v1::RowSet& set) const {
    const Node& node = nodes_.at(set.node());
    const std::vector<int64_t> rows =
        set.rows().empty() ? node.rows : std::vector(set.rows().begin(), set.rows().end());
    double sum = 0;
    for (const int64_t row : rows) sum += std::pow(node.weight - PointOf(set.node(), row), 2) / 2;
    return sum / static_cast<double>(rows.size());
  }

  const ProgramLife& life_;
  int deaths_;
  bool is_exact_;
  std::map<std::string, Node> nodes_;
};

class PointProgram final : public own::Program {
 public:
  PointProgram(size_t site, const ProgramLife& life, bool is_exact)
      : site_(site), life_(life), is_exact_(is_exact) {}

  absl::StatusOr<v1::DescribeModelResponse> Describe(const v1::DescribeModelRequest& /*request*/,
                                                     own::Patience patience) const override {
    // No virtual time passes within a call, so one that may wait finds the program back.
    if (life_.is_away && patience.for_start.count() == 0) return absl::UnavailableError("away");
    v1::DescribeModelResponse holdings;
    for (size_t node = site_; node < kPointNodes; node += kHosts) {
      v1::DescribeModelResponse::Node& held = *holdings.add_nodes();
      held.set_name(std::to_string(node));
      held.set_rows(kPointsOfNode);
    }
    holdings.add_parameters()->set_name("w");
    if (!is_exact_) holdings.set_reach(kReach);
    return holdings;
  }

  std::unique_ptr<Stream> Open() const override {
    return std::make_unique<PointStream>(life_, is_exact_);
  }

 private:
  size_t site_;
  const ProgramLife& life_;
  bool is_exact_;
};

// The parameters are a job file's lines, and whether the program's steps find their minimum.
class OwnModels : public testing::TestWithParam<std::pair<std::string, bool>> {
 protected:
  void SetUp() override {
    StartLog("", "off", /*json=*/false);
    scenario.spec = SpecOf("model: own\n" + GetParam().first);
    for (uint32_t node = 0; node < kPointNodes; ++node) {
      scenario.graph.nodes.push_back(std::to_string(node));
      if (node > 0) scenario.graph.edges.push_back({node - 1, node, 1});
    }
    scenario.tables.resize(kHosts);
    scenario.make_program = [](size_t site, const ProgramLife* life) {
      return std::make_unique<PointProgram>(site, *life, GetParam().second);
    };
  }

  Scenario scenario;
};

TEST_P(OwnModels, FaultsThatHealLeaveTheUndisturbedBytes) {
  const Aftermath calm = Simulate(scenario, 0, /*faults=*/0);
  ASSERT_EQ(calm.record.status().state(), v1::JOB_STATE_SUCCEEDED)
      << calm.record.status().message();
  const auto [first, count] = Seeds(64);
  int64_t resumptions = 0;
  int64_t failures = 0;
  for (int64_t seed = first; seed < first + count && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("replay it with SIMULATION_FIRST_SEED={} SIMULATION_SEEDS=1", seed));
    scenario.is_relayed = seed % 3 == 0;
    const Aftermath after = Simulate(scenario, seed, static_cast<int>(1 + seed % 8));
    const v1::JobStatus& status = after.record.status();
    resumptions += after.resumptions;
    if (status.end_reason() == v1::END_REASON_FAULT) {
      EXPECT_THAT(status.message(), testing::HasSubstr("3 times"));
      EXPECT_GE(after.most_deaths, 3);
      ++failures;
      continue;
    }
    ASSERT_EQ(status.end_reason(), calm.record.status().end_reason()) << status.message();
    EXPECT_TRUE(after.models == calm.models);
    EXPECT_EQ(status.scores().DebugString(), calm.record.status().scores().DebugString());
  }
  EXPECT_LE(failures, 1 + count / 10);
  // Always starting over would give the right result too.
  if (count >= 64 && !HasFailure()) {
    EXPECT_GT(resumptions, count / 2);
  }
}

INSTANTIATE_TEST_SUITE_P(
    Programs, OwnModels,
    testing::Values(std::pair("gtv: {lambda: 9}\ntolerance: 0\nmax_rounds: 150", true),
                    std::pair("gtv: {lambda: 0.5}", false),
                    std::pair("gtv: {}\nmax_rounds: 20", false)));

}  // namespace
}  // namespace netfed
