#include "common/disclosure/noise/curator.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "client/synthetic/random.h"
#include "common/platform/base/log.h"
#include "common/spec/spec.h"
#include "tests/support/seeded_bits.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using namespace std::string_literals;

class ReleasesInMemory final : public ReleaseStore {
 public:
  absl::StatusOr<Release> Once(const std::string& kind,
                               const std::function<absl::StatusOr<Release>()>& make) override {
    if (!made.contains(kind)) made[kind] = Must(make());
    return made[kind];
  }

  std::map<std::string, Release> made;
};

// What the registry's advice would give a curator.
struct Arguments {
  explicit Arguments(double point = 0.5) : points(RowMatrix::Constant(2, 4, point)) {
    for (int k = 0; k < 3; ++k) {
      start.add_centres(0);
      start.add_scales(0.5);
      start.mutable_private_start()->add_means(0.1);
    }
    start.mutable_private_start()->set_label_deviation(0.3);
  }

  v1::Start start;
  RowMatrix points;
  double bound = 1;
};

std::map<std::string, Release> ReleaseAll(const v1::JobSpec& spec, const std::string& path,
                                          const Arguments& given, RandomBits& bits) {
  ReleasesInMemory store;
  Curator curator(spec,
                  PrivateRows(spec, {.path = path}, PlanOf(spec).matrix, {"a", "b"}, "secret"),
                  store, bits);
  const Frame frame(given.start, FamilyOf(spec)->has_classes());
  Must(curator.Scaling());
  Must(curator.Curvatures(frame));
  Must(curator.SiteCurvature(frame));
  for (int step = 0; step < kGradients; ++step)
    Must(curator.Gradients(step, frame, given.points, given.bound));
  if (spec.loss() == v1::LOSS_SQUARED) Must(curator.Scatter(frame, given.points));
  if (spec.holdout() > 0) Must(curator.Scores(frame, {given.points, -given.points, given.points}));
  return store.made;
}

v1::JobSpec PrivateSpec(const std::string& more) {
  StartLog("", "off", /*json=*/false);
  return SpecOf(
      "multilevel: {}\nprivacy: {epsilon: 1, delta: 1e-3}\nfeatures: [u, v]\n"
      "categories: {k: [p, q]}\nranges: {u: [-1, 1], v: [-1, 1], y: [0, 1]}\n" +
      more);
}

TEST(PrivateRows, TheLogTellsOfATableThatChangesBetweenTwoReleases) {
  const v1::JobSpec spec = PrivateSpec("");
  const TempFolder folder;
  PrivateRows rows(spec, {.path = folder.path() + "/t.csv"}, PlanOf(spec).matrix, {"a"}, "secret");
  const auto log_of_reading = [&](const std::string& lines) {
    folder.Write("t.csv", "node,u,v,k,y\n" + lines);
    StartLog("", "warning", /*json=*/false);
    testing::internal::CaptureStderr();
    Must(rows.ForEach(PrivateRows::Part::kLearnt, [](size_t, const Vector&) {}));
    StartLog("", "off", /*json=*/false);
    return testing::internal::GetCapturedStderr();
  };
  EXPECT_EQ(log_of_reading("a,0,0,p,1\na,1,0,q,0\n"), "");
  EXPECT_EQ(log_of_reading("a,1,0,q,0\na,0,0,p,1\n"), "");
  EXPECT_THAT(log_of_reading(""), testing::HasSubstr("had 2 usable rows and now has 0"));
}

Vector Difference(const Release& a, const Release& b) {
  return AsVector(a.sums) - AsVector(b.sums);
}

std::string AnyOf(const std::vector<std::string>& choices, Random& random) {
  return choices[static_cast<size_t>(random.Uniform(0, static_cast<double>(choices.size())))];
}

// Many of these would change how the usual reader takes the other rows.
std::string WildLine(char separator, Random& random) {
  const std::vector<std::string> cells = {
      "1e308",    "-1e308",    "1e-320", "inf",    "nan",   "",
      "NA",       "-1",        "no",     "true",   "0",     "1",
      "\"1,5\"",  "\"1,500\"", "1.500",  "12%",    "$3",    "<0.5",
      "\"",       "\"open",    "a\"b",   "\"a\"b", "\r",    "\0\0\0\0"s,
      "\xff\xfe", "y",         "p",      "Q",      "Total", std::string(3000, 'x')};
  if (random.Uniform() < 0.2)
    return AnyOf({"", "node,u,v,k,y", "y,k,v,u,node", "a;1;1;p;1;;;;;;", "a\t1\t1\tp\t1", "# note",
                  "sep=;", "---,---", "a,1,1,p,1\ra,1,1,p,1", "SPSS PORT FILE SPSSPORT",
                  std::string(2000, '\0'), "Total,1,1,p,1"},
                 random);
  std::vector<std::string> line = {AnyOf({"a", "b"}, random),
                                   fmt::format("{:.3f}", random.Normal()), "1", "q",
                                   AnyOf({"0", "1"}, random)};
  for (std::string& cell : line) cell = random.Uniform() < 0.25 ? AnyOf(cells, random) : cell;
  if (random.Uniform() < 0.1) line.resize(random.Uniform() < 0.5 ? 4 : 6, "1");
  return fmt::format("{}", fmt::join(line, std::string(1, separator)));
}

// With the same noise, two tables' releases differ just as their sums do.
TEST(Curator, OneLineMovesNoReleaseByMoreThanItsSensitivity) {
  const TempFolder folder;
  Random random(1);
  std::map<std::string, double> furthest;
  for (int trial = 0; trial < 1500 && !HasFailure(); ++trial) {
    const v1::JobSpec spec = PrivateSpec(AnyOf({"", "loss: logistic", "holdout: 0.5"}, random));
    const char separator = random.Uniform() < 0.7 ? ',' : ';';
    std::vector<std::string> lines(1 + trial % 12);
    for (std::string& line : lines) line = WildLine(separator, random);
    if (trial % 5 == 0) lines.push_back(lines[0]);
    Arguments given(std::stod(AnyOf({"0.5", "-3", "1e200", "nan"}, random)));
    given.bound = std::stod(AnyOf({"1", "0.01", "1e-200"}, random));
    const auto release = [&] {
      SeededBits bits(trial);
      const std::string text =
          fmt::format("node{0}u{0}v{0}k{0}y\n{1}\n", separator, fmt::join(lines, "\n"));
      return ReleaseAll(spec, folder.Write("t.csv", text), given, bits);
    };
    const auto with = release();
    lines.erase(lines.begin() + trial / 12 % std::ssize(lines));
    const auto without = release();

    const std::map<std::string, double> sensitivities = {{"scaling", std::sqrt(6)},
                                                         {"curvature", 4},
                                                         {"site curvature", 4},
                                                         {"gradient 1", given.bound},
                                                         {"gradient 2", given.bound},
                                                         {"gradient 3", given.bound},
                                                         {"scatter", 9},
                                                         {"scores", 4}};
    double mu_squared = 0;
    for (const auto& [kind, made] : with) {
      const Vector move = Difference(made, without.at(kind));
      const double share = (move / sensitivities.at(kind)).norm();
      EXPECT_LE(share, 1) << kind << " in trial " << trial;
      furthest[kind] = std::max(furthest[kind], share);
      mu_squared += (move / made.noise).squaredNorm();
    }
    EXPECT_LE(std::sqrt(mu_squared), MuOf(spec.privacy())) << "in trial " << trial;
  }
  EXPECT_THAT(furthest, testing::AllOf(testing::SizeIs(8), testing::Each(testing::Pair(
                                                               testing::_, testing::Gt(0.95)))));
}

// How far the most powerful test for a planted row does better than the guarantee allows, in
// standard errors, and how many deviations of its statistic the row moves it.
std::pair<double, double> AttackOnPlantedRow(const v1::JobSpec& spec, const v1::Privacy& claimed) {
  constexpr int kRuns = 3000;
  const TempFolder folder;
  const std::string others = "node,u,v,k,y\na,0.1,0.2,p,0.3\nb,-0.5,0.4,q,0.6\n";
  const std::array tables = {folder.Write("without.csv", others),
                             folder.Write("with.csv", others + "a,-1,-1,q,1\n")};
  const Arguments given;
  SeededBits bits(1);
  SeededBits same_bits(1);
  const auto without = ReleaseAll(spec, tables[0], given, bits);
  const auto with = ReleaseAll(spec, tables[1], given, same_bits);

  // Up to a constant, this is the logarithm of the ratio of the two tables' likelihoods.
  std::array<Vector, 2> evidence = {Vector::Zero(kRuns), Vector::Zero(kRuns)};
  for (const size_t table : {0, 1}) {
    for (double& sum : evidence.at(table)) {
      for (const auto& [kind, made] : ReleaseAll(spec, tables.at(table), given, bits))
        sum += Difference(with.at(kind), without.at(kind)).dot(AsVector(made.sums)) /
               (made.noise * made.noise);
    }
  }
  const double factor = std::exp(claimed.epsilon());
  double excess = -kInfinity;
  for (const double threshold : evidence[0]) {
    const auto found = static_cast<double>((evidence[1].array() >= threshold).count());
    const auto false_alarms = static_cast<double>((evidence[0].array() >= threshold).count());
    for (const auto& [more, fewer] :
         {std::pair(found, false_alarms), {kRuns - false_alarms, kRuns - found}})
      excess = std::max(excess, (more - factor * fewer - claimed.delta() * kRuns) /
                                    std::sqrt(1 + more + factor * factor * fewer));
  }
  const double deviation = std::sqrt((evidence[0].array() - evidence[0].mean()).square().mean());
  return {excess, (evidence[1].mean() - evidence[0].mean()) / deviation};
}

TEST(Curator, NoTestFindsAPlantedRowUnlessTheNoiseIsTurnedDown) {
  v1::JobSpec spec = PrivateSpec("");
  const v1::Privacy claimed = spec.privacy();
  const auto [excess, separation] = AttackOnPlantedRow(spec, claimed);
  EXPECT_LT(excess, 3);
  // The row is as bad as any can be, and the noise is no more than it takes.
  EXPECT_NEAR(separation, MuOf(claimed), 0.08);

  *spec.mutable_privacy() = PrivacyOf(10 * MuOf(claimed), claimed.delta());
  EXPECT_GT(AttackOnPlantedRow(spec, claimed).first, 20);
}

TEST(Curator, HoldsOutTheSameRowsWhenTheFileIsSortedOrAddedTo) {
  const TempFolder folder;
  const v1::JobSpec spec = PrivateSpec("holdout: 0.3");
  const auto held_out = [&](const std::vector<std::string>& lines) {
    const std::string path =
        folder.Write("t.csv", fmt::format("node,u,v,k,y\n{}", fmt::join(lines, "\n")));
    std::map<double, int> counts;
    Must(PrivateRows(spec, {.path = path}, PlanOf(spec).matrix, {"a"}, "secret")
             .ForEach(PrivateRows::Part::kScored,
                      [&](size_t /*node*/, const Vector& row) { ++counts[row[0]]; }));
    return counts;
  };
  std::vector<std::string> lines(4000);
  for (size_t i = 0; i < lines.size(); ++i) lines[i] = fmt::format("a,0.{},0,p,1", i % 4);
  const std::map<double, int> before = held_out(lines);
  // Equal rows have coins of their own.
  EXPECT_THAT(before,
              testing::AllOf(testing::SizeIs(4),
                             testing::Each(testing::Pair(
                                 testing::_, testing::AllOf(testing::Gt(240), testing::Lt(360))))));
  std::ranges::sort(lines);
  lines.insert(lines.begin(), "b,0.1,0,p,1");
  EXPECT_EQ(held_out(lines), before);
}

}  // namespace

}  // namespace netfed
