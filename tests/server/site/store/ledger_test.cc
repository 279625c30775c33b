#include "server/site/store/ledger.h"

#include <gmock/gmock.h>

#include <atomic>
#include <filesystem>
#include <thread>

#include "common/platform/base/log.h"
#include "server/site/store/stored_releases.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::HasSubstr;

class Budget : public testing::Test {
 protected:
  Budget() {
    StartLog("", "off", /*json=*/false);
    datasets["default"].path = folder.Write("t.csv", "y\n");
    // Four such jobs have twice the mu of one.
    limit = PrivacyOf(2 * MuOf(spec.privacy()), spec.privacy().delta());
  }

  v1::JobSpec On(const std::string& dataset) const {
    v1::JobSpec other = spec;
    other.set_dataset(dataset);
    return other;
  }

  TempFolder folder;
  std::unique_ptr<Disk> disk = OpenDisk("");
  std::map<std::string, Dataset> datasets;
  v1::JobSpec spec =
      SpecOf("multilevel: {}\nprivacy: {epsilon: 1, delta: 1e-6}\nfeatures: none\nloss: logistic");
  v1::Privacy limit;
  Ledger ledger{*disk, datasets, &limit};
};

TEST_F(Budget, AdmitsJustAsManyJobsAsFitWhenAllComeAtOnce) {
  std::atomic<int> charged = 0;
  std::vector<std::jthread> jobs;
  jobs.reserve(16);
  for (int job = 0; job < 16; ++job)
    jobs.emplace_back(
        [&, job] { charged += ledger.Charge(std::to_string(job), "", spec).ok() ? 1 : 0; });
  jobs.clear();
  EXPECT_EQ(charged, 4);
  const v1::Budget budget = Must(ledger.Budgets()).budgets(0);
  EXPECT_EQ(budget.left().epsilon(), 0);
  EXPECT_TRUE(ledger.Charge(budget.jobs(0).job_id(), "", spec).ok());
  EXPECT_THAT(PublicMessage(ledger.Admit("another", spec)), HasSubstr("has nothing left"));
}

TEST_F(Budget, WhatIsSaidToBeLeftCanBeSpent) {
  Must(ledger.Charge("first", "", spec));
  *spec.mutable_privacy() = Must(ledger.Budgets()).budgets(0).left();
  EXPECT_TRUE(ledger.Admit("second", spec).ok());
  spec.mutable_privacy()->set_epsilon(spec.privacy().epsilon() + 0.002);
  EXPECT_FALSE(ledger.Admit("second", spec).ok());
}

TEST_F(Budget, FollowsATableUnderEveryName) {
  namespace fs = std::filesystem;
  const TempFolder elsewhere;
  *spec.mutable_privacy() = limit;
  Must(ledger.Charge("first", "", spec));
  const std::string table = datasets["default"].path;
  fs::create_symlink(table, datasets["symbolic"].path = elsewhere.path() + "/s.csv");
  fs::create_hard_link(table, datasets["hard"].path = elsewhere.path() + "/h.csv");
  datasets["folder"].path = folder.path();
  const TempFolder third;
  datasets["other"].path = third.Write("t.csv", "y\n");
  for (const char* name : {"symbolic", "hard", "folder"})
    EXPECT_FALSE(ledger.Admit("next", On(name)).ok()) << name;
  EXPECT_TRUE(ledger.Admit("next", On("other")).ok());

  datasets = {{"renamed", {.path = table}}, {"default", {.path = third.path() + "/t.csv"}}};
  for (const char* name : {"renamed", "default"})
    EXPECT_FALSE(ledger.Admit("next", On(name)).ok()) << name;
}

TEST_F(Budget, ADamagedLedgerRefusesEveryJob) {
  Must(disk->Write("budget/spent.ledger", "netfed-ledger 1 00000000\ntorn"));
  EXPECT_THAT(PublicMessage(ledger.Charge("job", "", spec)), HasSubstr("must restore that file"));
}

TEST_F(Budget, AJobsIdCannotBeUsedForNewNoise) {
  JobFiles files(*disk, "job");
  StoredReleases releases(files);
  Must(releases.Open(spec, "", {"a"}, /*resuming=*/false, ledger));
  for (const double fresh : {1, 2})
    EXPECT_EQ(Must(releases.Once("kind", [&] { return Release{{fresh}}; })).sums[0], 1);

  v1::JobSpec greedier = spec;
  greedier.mutable_privacy()->set_epsilon(100);
  EXPECT_THAT(ErrorOf(releases.Open(greedier, "", {"a"}, /*resuming=*/false, ledger)),
              HasSubstr("not the one that it was charged for"));
  files.Erase();
  EXPECT_THAT(ErrorOf(releases.Open(spec, "", {"a"}, /*resuming=*/false, ledger)),
              HasSubstr("has lost"));
  EXPECT_THAT(ErrorOf(releases.Once("kind", [] { return Release(); })), HasSubstr("has lost"));
}

}  // namespace

}  // namespace netfed
