#include "common/platform/base/log.h"
#include "common/protocol/protocol.h"
#include "server/site/job/trainer.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Takes a total after every round, and notes in which round each piece of advice came.
class Listener final : public Learner {
 public:
  Listener(bool waits, std::vector<std::string>& heard) : waits_(waits), heard_(heard) {}

  absl::Status Send(std::span<v1::Parcel> /*to_peers*/) override { return absl::OkStatus(); }
  absl::StatusOr<std::optional<CheckReport>> Receive(
      std::span<const v1::Parcel> /*from_peers*/) override {
    return CheckReport{.round = ++round_, .sums = Sums(1), .waits = waits_};
  }
  absl::Status ApplyAdvice(std::span<const double> advice) override {
    heard_.push_back(fmt::format("{} after round {}", advice[0], round_));
    return absl::OkStatus();
  }
  void SaveOrLoad(Archive& archive) override { archive.SaveOrLoad("round", round_); }

 private:
  bool waits_;
  std::vector<std::string>& heard_;
  int64_t round_ = 0;
};

v1::Verdict VerdictOn(int64_t round, bool is_awaited) {
  v1::Verdict verdict;
  verdict.set_round(round);
  verdict.set_is_awaited(is_awaited);
  verdict.add_advice(10 * static_cast<double>(round));
  return verdict;
}

// What a learner hears over two checks, from the beginning or from the check of round `resumed`.
std::vector<std::string> AdviceHeard(bool waits, int64_t resumed = 0) {
  StartLog("", "off", /*json=*/false);
  const Holdings holdings;
  const std::unique_ptr<Disk> disk = OpenDisk("");
  JobContext context{{"job", 1}, holdings, JobFiles(*disk, "job")};
  const Plan plan;
  const Subgraph graph;
  const Rows rows = Must(Rows::Create({}, {}));
  v1::Start start;
  if (resumed > 0) *start.mutable_resume()->mutable_verdict() = VerdictOn(resumed, waits);
  Masks masks;
  std::vector<std::string> heard;
  const auto trainer =
      Must(MakeLockstepTrainer({plan, graph, rows, start}, std::make_unique<Listener>(waits, heard),
                               kProtocolLevel, &masks, context));
  for (int64_t round = resumed + 1; round <= resumed + 2; ++round) {
    while (Must(trainer->Step(Time())) != kNever) {
    }
    EXPECT_EQ(context.effects.to_registry.back().report().waits(), waits);
    Must(trainer->OnVerdict(VerdictOn(round, waits)));
  }
  return heard;
}

TEST(LockstepTrainer, GivesAdviceAtTheNextCheckToALearnerThatGoesOn) {
  EXPECT_THAT(AdviceHeard(/*waits=*/false), testing::ElementsAre("10 after round 2"));
  EXPECT_THAT(AdviceHeard(/*waits=*/false, 5),
              testing::ElementsAre("50 after round 6", "60 after round 7"));
}

TEST(LockstepTrainer, GivesAdviceBeforeTheNextRoundToALearnerThatWaits) {
  EXPECT_THAT(AdviceHeard(/*waits=*/true),
              testing::ElementsAre("10 after round 1", "20 after round 2"));
  EXPECT_THAT(AdviceHeard(/*waits=*/true, 5),
              testing::ElementsAre("50 after round 5", "60 after round 6", "70 after round 7"));
}

}  // namespace
}  // namespace netfed
