#include "server/site/job/site_job.h"

#include "common/disclosure/totals/masks.h"
#include "common/graph/graph_proto.h"
#include "common/platform/base/log.h"
#include "common/protocol/protocol.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// Site a has the node a, whose rows lie on y = 2x. Its neighbour b may be at another site.
class JobAtASite : public testing::Test {
 protected:
  JobAtASite() {
    StartLog("", "off", /*json=*/false);
    holdings.datasets["default"].path = folder.Write("t.csv", "node,x,y\na,1,2\na,2,4\na,3,6\n");
  }

  // Lets the job do all that it can, takes its effects, and names its messages to the registry.
  std::vector<std::string> Replies() {
    while (job.Step(Time()) != kNever) {
    }
    effects = job.TakeEffects();
    std::vector<std::string> names;
    for (const v1::SiteMessage& message : effects.to_registry)
      names.push_back(
          v1::SiteMessage::descriptor()->FindFieldByNumber(message.body_case())->name());
    return names;
  }

  void Survey() {
    v1::RegistryMessage order;
    *order.mutable_survey()->mutable_spec() = SpecOf("gtv: {lambda: 1}\nstandardize: false");
    job.OnRegistry(order);
    EXPECT_THAT(Replies(), testing::ElementsAre("inventory"));
  }

  static v1::RegistryMessage Assignment(bool has_peer, int64_t level = kProtocolLevel) {
    const Graph graph{{"a", "b"}, {{0, 1}}};
    v1::RegistryMessage order;
    v1::Assignment& assignment = *order.mutable_assignment();
    assignment.add_features("x");
    assignment.set_protocol_level(level);
    *assignment.mutable_subgraph() = ToProto(
        CutGraph(graph, std::vector{0, has_peer ? 1 : 0}, std::vector<std::string>{"a", "b"})[0]);
    if (has_peer) assignment.add_peer_addresses("host:1");
    return order;
  }

  void Start() {
    v1::RegistryMessage order;
    order.mutable_start()->set_mean_rows(3);
    job.OnRegistry(order);
  }

  TempFolder folder;
  Holdings holdings;
  std::unique_ptr<Disk> disk = OpenDisk("");
  SiteJob job{{"job", 1}, holdings, *disk};
  SiteEffects effects;
};

TEST_F(JobAtASite, GoesFromSurveyToStoredModels) {
  Survey();
  job.OnRegistry(Assignment(/*has_peer=*/false));
  EXPECT_THAT(Replies(), testing::ElementsAre("prepared"));
  Start();
  v1::RegistryMessage order;
  for (int64_t round = 10; round <= 200; round += 10) {
    ASSERT_THAT(Replies(), testing::ElementsAre("report"));
    EXPECT_EQ(effects.to_registry[0].report().share().number(), round / 10);
    order.mutable_verdict()->set_round(round);
    order.mutable_verdict()->mutable_advice()->Resize(6, 0);
    order.mutable_verdict()->set_stop(round == 200);
    job.OnRegistry(order);
  }
  EXPECT_THAT(Replies(), testing::ElementsAre("finished"));
  EXPECT_TRUE(job.over());
  EXPECT_NEAR(Must(JobFiles(*disk, "job").LoadModels()).values(0), 2, 1e-6);
}

TEST_F(JobAtASite, ReadsNoFeatureThatTheSurveyDidNotList) {
  v1::RegistryMessage order;
  *order.mutable_survey()->mutable_spec() = SpecOf("gtv: {lambda: 1}\nfeatures: none");
  job.OnRegistry(order);
  job.OnRegistry(Assignment(/*has_peer=*/false));
  EXPECT_THAT(Replies(), testing::ElementsAre("inventory", "failure"));
}

TEST_F(JobAtASite, IsPreparedOnlyOnceItHasItsPartnersSeed) {
  Survey();
  job.OnRegistry(Assignment(/*has_peer=*/true));
  EXPECT_THAT(Replies(), testing::IsEmpty());
  ASSERT_EQ(effects.to_connect.size(), 1);
  ASSERT_EQ(effects.to_peers.size(), 1);
  v1::Exchange seed;
  seed.mutable_parcel()->set_mask_seed(NewMaskSeed());
  job.OnExchange("c", seed);
  EXPECT_THAT(Replies(), testing::IsEmpty());
  EXPECT_THAT(effects.strangers, testing::ElementsAre("c"));
  job.OnExchange("b", seed);
  EXPECT_THAT(Replies(), testing::ElementsAre("prepared"));
}

TEST_F(JobAtASite, WarnsOfARegistryOfLevelOneAndSendsItPlainSums) {
  Survey();
  job.OnRegistry(Assignment(/*has_peer=*/false, /*level=*/0));
  EXPECT_THAT(Replies(), testing::ElementsAre("warning", "prepared"));
  Start();
  ASSERT_THAT(Replies(), testing::ElementsAre("report"));
  EXPECT_GT(effects.to_registry[0].report().sums_size(), 0);
  EXPECT_FALSE(effects.to_registry[0].report().has_share());
}

TEST_F(JobAtASite, LetsNoOldRegistryTakeUnknownColumnsForNone) {
  const TempFolder tables;
  tables.Write("a.csv", "x,y\n");
  holdings.datasets["default"] = {.path = tables.path(), .needs_sure_header = true};
  Survey();
  v1::RegistryMessage order = Assignment(/*has_peer=*/false, /*level=*/0);
  order.mutable_assignment()->clear_features();
  job.OnRegistry(order);
  ASSERT_THAT(Replies(), testing::ElementsAre("failure"));
  EXPECT_THAT(effects.to_registry[0].failure().message(), testing::HasSubstr("list the job's"));
}

TEST_F(JobAtASite, RefusesALevelThatItDoesNotKnow) {
  Survey();
  job.OnRegistry(Assignment(/*has_peer=*/false, kProtocolLevel + 1));
  ASSERT_THAT(Replies(), testing::ElementsAre("failure"));
  EXPECT_TRUE(effects.to_registry[0].failure().refused());
}

TEST_F(JobAtASite, DryRunTriesItsLinksAndStoresNothing) {
  Survey();
  v1::RegistryMessage order = Assignment(/*has_peer=*/true);
  order.mutable_assignment()->set_check_only(true);
  job.OnRegistry(order);
  EXPECT_THAT(Replies(), testing::IsEmpty());
  EXPECT_THAT(effects.to_peers, testing::IsEmpty());
  job.OnLinksTried(effects.to_try);
  ASSERT_THAT(Replies(), testing::ElementsAre("prepared"));
  EXPECT_EQ(effects.to_registry[0].prepared().links(0).to_site(), "b");
  EXPECT_TRUE(job.over());
  EXPECT_THAT(JobFiles::Jobs(*disk, /*unfinished_only=*/false), testing::IsEmpty());
}

TEST_F(JobAtASite, OrderOutOfTurnEndsIt) {
  Survey();
  Start();
  ASSERT_THAT(Replies(), testing::ElementsAre("failure"));
  EXPECT_THAT(effects.to_registry[0].failure().message(), testing::HasSubstr("out of turn"));
  EXPECT_TRUE(job.over());
}

}  // namespace
}  // namespace netfed
