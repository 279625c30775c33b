#include "server/registry/job/job.h"

#include "common/disclosure/totals/masks.h"
#include "common/method/gtv/gtv.h"
#include "common/method/gtv/kernels/check_sums.h"
#include "common/protocol/protocol.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The sites a and b, whose nodes of the same names are joined by an edge.
class JobAtTheRegistry : public testing::Test {
 protected:
  JobAtTheRegistry() {
    *record.mutable_spec() = SpecOf("gtv: {lambda: 1}\nstandardize: false");
    record.mutable_status()->set_state(v1::JOB_STATE_PENDING);
    for (const char* name : {"a", "b"}) {
      v1::SiteStatus& site = directory[name].status;
      site.set_online(true);
      site.set_address("host:1");
      site.add_datasets("default");
      site.set_protocol_level(kProtocolLevel);
    }
  }

  void Open() {
    job.emplace(record, record.has_no_graph() ? Graph() : Graph{{"a", "b"}, {{0, 1}}}, directory,
                Time());
  }

  // Takes the effects, and names each message: "a survey".
  std::vector<std::string> Sent() {
    effects = job->TakeEffects();
    std::vector<std::string> names;
    for (const auto& [site, message] : effects.messages)
      names.push_back(
          site + " " +
          v1::RegistryMessage::descriptor()->FindFieldByNumber(message->body_case())->name());
    return names;
  }

  void BothSay(const std::function<void(const std::string& site, v1::SiteMessage&)>& fill) {
    for (const char* site : {"a", "b"}) {
      v1::SiteMessage message;
      message.set_epoch(job->record().epoch());
      fill(site, message);
      job->OnMessage(site, message, Time());
    }
  }

  Cut AnswerSurvey() {
    Sent();
    BothSay([](const std::string& site, v1::SiteMessage& message) {
      message.mutable_inventory()->add_nodes(site);
      message.mutable_inventory()->add_features("x");
    });
    EXPECT_THAT(Sent(), IsEmpty());
    Cut cut = effects.cut.value_or(Cut{.graph = std::make_shared<Graph>()});
    cut.Run();
    return cut;
  }

  void Prepare() {
    BothSay([](const std::string& /*site*/, v1::SiteMessage& message) {
      message.mutable_prepared()->set_rows(5);
      message.mutable_prepared()->set_nodes_with_rows(1);
    });
  }

  void BeginTraining() {
    Open();
    job->OnCut(AnswerSurvey());
    Prepare();
    Sent();
  }

  const v1::JobStatus& status() const { return job->record().status(); }

  v1::JobRecord record;
  SiteDirectory directory;
  std::optional<Job> job;
  Job::Effects effects;
};

TEST_F(JobAtTheRegistry, GoesFromSurveyToDismissal) {
  Open();
  EXPECT_THAT(Sent(), ElementsAre("a survey", "b survey"));
  job->OnCut(AnswerSurvey());
  EXPECT_THAT(Sent(), ElementsAre("a assignment", "b assignment"));
  Prepare();
  EXPECT_THAT(Sent(), ElementsAre("a start", "b start"));
  EXPECT_TRUE(effects.store_record);

  std::map<std::string, Masks> masks;
  masks["a"].AddPartner(std::string(32, 'a'), std::string(32, 'b'));
  masks["b"].AddPartner(std::string(32, 'b'), std::string(32, 'a'));
  BothSay([&](const std::string& site, v1::SiteMessage& message) {
    Sums sums(gtv::kSumCount);
    sums.Add(gtv::kObjective, site == "a" ? 1.5 : 2);
    message.mutable_report()->set_round(10);
    *message.mutable_report()->mutable_share() = masks[site].MaskNext(sums)[0];
  });
  ASSERT_THAT(Sent(), ElementsAre("a verdict", "b verdict"));
  EXPECT_TRUE(effects.messages[0].second->verdict().stop());
  EXPECT_EQ(status().objective(), 3.5);

  BothSay([&](const std::string& site, v1::SiteMessage& message) {
    *message.mutable_finished()->mutable_share() = masks[site].MaskNext(Sums(1))[0];
  });
  EXPECT_THAT(Sent(), ElementsAre("a dismissal", "b dismissal"));
  EXPECT_EQ(status().end_reason(), v1::END_REASON_CONVERGED);
  EXPECT_THAT(status().warnings(), IsEmpty());
}

TEST_F(JobAtTheRegistry, SharesOfDifferentTotalsFailIt) {
  BeginTraining();
  BothSay([](const std::string& site, v1::SiteMessage& message) {
    v1::Share& share = *message.mutable_report()->mutable_share() =
        Masks().MaskNext(Sums(gtv::kSumCount))[0];
    share.set_number(site == "a" ? 1 : 2);
  });
  EXPECT_THAT(status().message(), HasSubstr("site b sent sums that do not fit"));
}

TEST_F(JobAtTheRegistry, TakesTheLowestLevelAndKeepsItThroughAnUpgrade) {
  directory["b"].status.clear_protocol_level();
  BeginTraining();
  EXPECT_THAT(status().warnings(), ElementsAre(HasSubstr("upgrade netfed-node at site \"b\"")));
  directory["b"].status.set_protocol_level(kProtocolLevel);
  record = job->record();
  Open();
  job->OnCut(AnswerSurvey());
  ASSERT_THAT(Sent(), ElementsAre("a assignment", "b assignment"));
  EXPECT_EQ(effects.messages[1].second->assignment().protocol_level(), 1);
}

TEST_F(JobAtTheRegistry, FailsIfASiteReturnsBelowItsLevel) {
  BeginTraining();
  directory["b"].status.clear_protocol_level();
  job->OnSiteOnline("b");
  EXPECT_EQ(status().state(), v1::JOB_STATE_FAILED);
  EXPECT_THAT(status().message(), HasSubstr("site b has gone back to protocol level 1"));
}

TEST_F(JobAtTheRegistry, IsNotShownToASiteThatLacksWhatItNeeds) {
  directory["b"].status.clear_protocol_level();
  record.set_has_no_graph(true);
  Open();
  EXPECT_THAT(Sent(), ElementsAre("a survey"));
  BothSay([](const std::string& site, v1::SiteMessage& message) {
    message.mutable_inventory()->add_nodes(site);
  });
  EXPECT_EQ(status().end_reason(), v1::END_REASON_REFUSED);
  EXPECT_THAT(status().message(), HasSubstr("site b is of protocol level 1"));
}

TEST_F(JobAtTheRegistry, StopsASiteThatIsRejoiningAStreamOnlyOnce) {
  *record.mutable_spec() = SpecOf("diffusion: {step: 1}\nfollow: true\nmax_rounds: 5");
  BeginTraining();
  job->OnSiteOnline("b");
  Sent();
  Cut cut = effects.cut.value_or(Cut{.graph = std::make_shared<Graph>()});
  cut.Run();
  BothSay([](const std::string& /*site*/, v1::SiteMessage& message) {
    message.mutable_report()->set_round(5);
    message.mutable_report()->mutable_sums()->Resize(3, 1);
  });
  EXPECT_THAT(Sent(), ElementsAre("a verdict"));
  job->OnCut(std::move(cut));
  EXPECT_THAT(Sent(),
              ElementsAre("b survey", "a assignment", "b assignment", "b start", "b verdict"));
}

TEST_F(JobAtTheRegistry, DropsACutThatACancelHasOvertaken) {
  Open();
  Cut cut = AnswerSurvey();
  job->Cancel("");
  EXPECT_THAT(Sent(), ElementsAre("a dismissal", "b dismissal"));
  job->OnCut(std::move(cut));
  EXPECT_THAT(Sent(), IsEmpty());
}

}  // namespace
}  // namespace netfed
