#include <fmt/ranges.h>

#include <numeric>

#include "common/method/core/folds.h"
#include "common/numeric/dense.h"
#include "common/platform/base/log.h"
#include "tests/simulation/cluster.h"
#include "tests/support/problem.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

constexpr int kRows = 14;
constexpr int kWays = 4;
constexpr int kWards = 5;

// A submitter who knows all of a node's table but its labels. Each job gives it the mean label of
// some rows, and it solves those equations for single rows.
class Prier {
 public:
  Prier(uint64_t seed, const std::string& policy) : random_(seed) {
    StartLog("", "off", /*json=*/false);
    std::string table = "node,y,ward,gap0,weight0,gap1,weight1,gap2,weight2,gap3,weight3\n";
    for (Row& row : rows_) {
      row = {random_.Uniform(1000, 9000), Below(kWards)};
      table += fmt::format("a,{},w{}", row.label, row.ward);
      for (int way = 0; way < kWays; ++way) {
        row.has_value.at(way) = random_.Uniform() > 0.25;
        row.has_weight.at(way) = random_.Uniform() > 0.25;
        table += fmt::format(",{},{:d}",
                             row.has_value.at(way) ? fmt::format("{}", random_.Uniform()) : "",
                             row.has_weight.at(way));
      }
      table += "\n";
    }
    scenario_.tables = {folder_.Write("t.csv", table)};
    scenario_.graph.nodes = {"a"};
    scenario_.policy = folder_.Write("policy.yaml", policy);
  }

  // False if the job gave no model.
  bool TryAJob(int faults) {
    std::string keys = "gtv: {lambda: 1}\ntolerance: 1e-12\n";
    std::vector<int> used(kRows);
    std::iota(used.begin(), used.end(), 0);
    if (const int way = Below(2 * kWays); way < kWays) {
      keys += fmt::format("weights: weight{}\n", way);
      std::erase_if(used, [&](int row) { return !rows_.at(row).has_weight.at(way); });
    }
    std::array<bool, kWards> is_second{};
    keys += DrawFeature(used, is_second);
    if (Below(4) == 0) keys += fmt::format("holdout: 0.25\nseed: {}\n", Below(3));
    scenario_.spec = SpecOf(keys);
    const Aftermath aftermath = Simulate(scenario_, Below(1000), faults);
    scenario_.guard_files = aftermath.guard_files;
    if (!aftermath.exported.contains("0") || aftermath.exported.at("0").nodes().empty())
      return false;

    const auto& model = aftermath.exported.at("0").values();
    const std::vector<int8_t> deal = DealRows(scenario_.spec, "a", std::ssize(used));
    for (const bool second : {false, true}) {
      Vector among = Vector::Zero(kRows);
      for (size_t i = 0; i < used.size(); ++i)
        among[used[i]] =
            deal[i] != kHeldOut && is_second.at(rows_.at(used[i]).ward) == second ? 1 : 0;
      Learn(among, among.sum() * (model[model.size() - 1] + (second ? model[0] : 0)));
    }
    return true;
  }

  // The equations are orthonormal, so a row is known if it lies in their span.
  int CountLabelsRecovered() const {
    int recovered = 0;
    for (int row = 0; row < kRows; ++row) {
      double share = 0;
      double label = 0;
      for (const auto& [among, total] : equations_) {
        share += among[row] * among[row];
        label += among[row] * total;
      }
      if (share < 1 - 1e-9) continue;
      EXPECT_NEAR(label, rows_.at(row).label, 1);
      ++recovered;
    }
    return recovered;
  }

 private:
  struct Row {
    double label = 0;
    int ward = 0;
    std::array<bool, kWays> has_value{};
    std::array<bool, kWays> has_weight{};
  };

  int Below(int count) { return static_cast<int>(random_.Uniform(0, count)); }

  // None, one that some rows lack and whose weight a ridge holds at 0, or a grouping of the wards.
  std::string DrawFeature(std::vector<int>& used, std::array<bool, kWards>& is_second) {
    const int way = Below(3 * kWays);
    if (way >= 2 * kWays) return "features: none\n";
    if (way < kWays) {
      std::erase_if(used, [&](int row) { return !rows_.at(row).has_value.at(way); });
      return fmt::format("features: [gap{}]\nridge: 1e12\n", way);
    }
    std::array<std::vector<std::string>, 2> groups;
    for (int ward = 0; ward < kWards; ++ward) {
      is_second.at(ward) = ward == 1 || (ward > 1 && Below(2) == 0);
      groups.at(is_second.at(ward) ? 1 : 0).push_back(fmt::format("w{}", ward));
    }
    return fmt::format("features: [ward]\ncategories: {{ward: {{p: {}, q: {}}}}}\n", groups[0],
                       groups[1]);
  }

  void Learn(Vector among, double total) {
    for (const auto& [known, its_total] : equations_) {
      const double overlap = known.dot(among);
      among -= overlap * known;
      total -= overlap * its_total;
    }
    if (among.norm() > 1e-6) equations_.emplace_back(among.normalized(), total / among.norm());
  }

  Random random_;
  TempFolder folder_;
  std::array<Row, kRows> rows_;
  Scenario scenario_;
  std::vector<std::pair<Vector, double>> equations_;
};

constexpr int kJobs = 30;

// In every other sequence the site and the registry keep dying, also in the midst of a write.
TEST(GuardedSite, NoSequenceOfJobsGivesALabelUnderRefuse) {
  const Seeds seeds(20);
  int jobs_run = 0;
  for (int64_t seed = seeds.first; seed < seeds.first + seeds.count; ++seed) {
    Prier prier(seed, "findings: refuse");
    for (int job = 0; job < kJobs; ++job) jobs_run += prier.TryAJob(seed % 2 == 0 ? 0 : 60) ? 1 : 0;
    EXPECT_EQ(prier.CountLabelsRecovered(), 0) << "seed " << seed;
  }
  EXPECT_GT(jobs_run, 3 * seeds.count);
}

TEST(GuardedSite, TheSameSequencesGiveLabelsIfFindingsAreOnlyReported) {
  for (int seed = 2; seed <= 10; seed += 2) {
    Prier prier(seed, "findings: report");
    for (int job = 0; job < kJobs; ++job) prier.TryAJob(/*faults=*/0);
    EXPECT_GT(prier.CountLabelsRecovered(), 0) << "seed " << seed;
  }
}

// However early a site dies, no figure has left it before its partition knew of the job.
TEST(GuardedSite, PartitionHoldsAJobOnceAndForAllWhateverDies) {
  StartLog("", "off", /*json=*/false);
  TempFolder folder;
  std::string table = "node,y,x\n";
  for (int row = 0; row < 20; ++row)
    table += fmt::format("a,{},{}\n", row * row, row == 7 ? "" : std::to_string(row));
  Scenario first{.spec = SpecOf("gtv: {lambda: 1}\nfeatures: none"),
                 .graph = {.nodes = {"a"}},
                 .tables = {folder.Write("t.csv", table)},
                 .policy = folder.Write("policy.yaml", "findings: refuse")};
  const auto stored = Simulate(first, 0, /*faults=*/0).guard_files;
  ASSERT_EQ(stored.at("0").size(), 1);
  const Seeds seeds(100);
  int deaths = 0;
  for (int64_t seed = seeds.first; seed < seeds.first + seeds.count; ++seed) {
    const Aftermath aftermath = Simulate(first, seed, /*faults=*/100);
    deaths += aftermath.most_deaths;
    if (!aftermath.reports.empty()) {
      EXPECT_EQ(aftermath.guard_files, stored) << "seed " << seed;
    }
  }
  EXPECT_GT(deaths, seeds.count / 2);

  Scenario second = first;
  second.spec = SpecOf("gtv: {lambda: 1}\nfeatures: [x]");
  EXPECT_EQ(Simulate(second, 0, 0).record.status().state(), v1::JOB_STATE_SUCCEEDED);
  second.guard_files = stored;
  EXPECT_THAT(Simulate(second, 0, 0).record.status().message(), testing::HasSubstr("`findings`"));
}

}  // namespace

}  // namespace netfed
