#include "common/spec/job_file.h"

#include "common/io/messages/yaml_writer.h"
#include "common/spec/spec.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

using testing::EndsWith;
using testing::HasSubstr;

absl::StatusOr<v1::JobSpec> ReadJob(const std::string& more,
                                    const std::vector<std::string>& overrides = {}) {
  const TempFolder folder;
  return ReadJobFile(folder.Write("job.yaml", "graph: edges.csv\nlabel: y\n" + more), overrides);
}

TEST(JobFile, UnsetKeysTakeTheirDefaults) {
  const v1::JobSpec spec = Must(ReadJob("gtv: {lambda: 2}"));
  EXPECT_EQ(spec.name(), "job");
  EXPECT_EQ(spec.dataset(), "default");
  EXPECT_THAT(spec.graph(), EndsWith("/edges.csv"));
  EXPECT_TRUE(spec.intercept() && spec.standardize());
  EXPECT_EQ(spec.tolerance(), 1e-6);
  EXPECT_EQ(spec.max_rounds(), 100000);
  EXPECT_EQ(spec.site_timeout().seconds(), 30);
  EXPECT_EQ(spec.gtv().penalty(), v1::PENALTY_L2);
}

TEST(JobFile, OverrideChangesOneKeyAndKeepsItsSiblings) {
  const v1::JobSpec spec = Must(ReadJob("gtv: {lambda: 2, penalty: l1}",
                                        {"gtv.lambda=0.5", "features=[a, b]", "tolerance=0"}));
  EXPECT_EQ(spec.gtv().lambda(), 0.5);
  EXPECT_EQ(spec.gtv().penalty(), v1::PENALTY_L1);
  EXPECT_EQ(spec.features_size(), 2);
  EXPECT_EQ(spec.tolerance(), 0);
}

absl::StatusOr<v1::JobSpec> ReadOwnJob(const std::string& more,
                                       const std::vector<std::string>& overrides = {}) {
  const TempFolder folder;
  return ReadJobFile(folder.Write("job.yaml", "model: own\n" + more), overrides);
}

TEST(JobFile, OwnModelChoosesLambdaOnAHoldoutAndItsSettingsAreWrittenBackAsTheyWere) {
  const v1::JobSpec spec = Must(ReadOwnJob(
      "own: {steps: 5, code: '5', flip: True, no: no, gone: 1}", {"own.rate=1e-7", "own.gone="}));
  EXPECT_TRUE(spec.has_gtv() && spec.refit());
  EXPECT_EQ(spec.holdout(), 0.2);
  ASSERT_EQ(spec.own_size(), 5);
  EXPECT_EQ(spec.own(0).number(), 5);
  EXPECT_EQ(spec.own(1).word(), "5");
  EXPECT_TRUE(spec.own(2).flag());
  EXPECT_EQ(spec.own(3).word(), "no");
  EXPECT_EQ(spec.own(4).number(), 1e-7);
  const TempFolder folder;
  EXPECT_EQ(Must(ReadJobFile(folder.Write("job.yaml", ToYaml(spec)), {})).DebugString(),
            spec.DebugString());
}

TEST(JobFile, OwnModelRefusesWhatItCannotDo) {
  for (const auto& [yaml, message] : std::vector<std::pair<std::string, std::string>>{
           {"multilevel: {}", "job.yaml:2: multilevel cannot train `model: own`"},
           {"diffusion: {step: 1}", "job.yaml:2: diffusion cannot train"},
           {"privacy: {epsilon: 1, delta: 1e-6}", "job.yaml:2: privacy cannot go with"},
           {"label: y", "job.yaml:2: label does not apply"},
           {"loss: softmax", "job.yaml:2: loss does not apply"},
           {"standardize: true", "job.yaml:2: standardize does not apply"},
           {"gtv: {folds: 3}", "job.yaml:2: gtv.folds does not apply"},
           {"refit: true\ngtv: {lambda: 1}", "job.yaml:2: refit is for a job with a `holdout`"},
           {"own: 5", "job.yaml:2: own must be a mapping"},
           {"own: {a: [1]}", "job.yaml:2: own must be a mapping"},
           {"own: {a: 1, a: 2}", "job.yaml:2: own has \"a\" twice"}})
    EXPECT_THAT(PublicMessage(ReadOwnJob(yaml).status()), HasSubstr(message));
  EXPECT_THAT(PublicMessage(ReadJob("own: {a: 1}").status()), HasSubstr("own is for `model: own`"));
}

TEST(JobFile, ErrorsNameTheLineAndTheWayOut) {
  for (const auto& [yaml, message] : std::vector<std::pair<std::string, std::string>>{
           {"gtv:\n  lamda: 1",
            R"(job.yaml:4: unknown key "lamda" in gtv; did you mean "lambda"?)"},
           {"lambda: 1", "job.yaml:3: unknown key \"lambda\"; it belongs one level down"},
           {"gtv: {lambda: -1}", "job.yaml:3: gtv.lambda must be at least 0, not -1"},
           {"gtv: {lambda: .inf}", "job.yaml:3: gtv.lambda must be a number"},
           {"loss: square", "job.yaml:3: loss must be one of squared, huber"},
           {"max_rounds: 1.5", "job.yaml:3: max_rounds must be a whole number"},
           {"hidden: [4]", "job.yaml:3: hidden is for `model: mlp`"},
           {"model: mlp", "job.yaml:3: model mlp needs the sizes"},
           {"model: mlp\nhidden: [4, 0]", "job.yaml:4: hidden must hold sizes from 1"},
           {"model: mlp\nhidden: 4", "job.yaml:4: hidden must be a list of whole numbers"},
           {"model: mlp\nhidden: [4]\ndiffusion: {step: 1}", "job.yaml:3: model must be linear"},
           {"model: mlp\nhidden: [1000, 1000]", "job.yaml:4: hidden gives a model over"},
           {"huber_delta: 2", "job.yaml:3: huber_delta is for `loss: huber`"},
           {"loss: softmax\nclasses: ['1.1', '1.10']", "job.yaml:4: classes holds \"1.10\" twice"},
           {"loss: softmax", "job.yaml:3: loss softmax needs the label's values"},
           {"loss: softmax\nclasses: [a, b]\nsubspace: {rank: 1, alpha: 1, eta: 1}",
            "job.yaml:3: loss cannot be softmax"},
           {"model: gaussian_graphical", "job.yaml:2: label makes no sense"},
           {"label: z", "job.yaml:3: label is given twice"},
           {"features: [x, y]", "job.yaml:3: features holds the label"},
           {"classes: [a, b]", "job.yaml:3: classes needs a loss for classes"},
           {"site_timeout: soon", "job.yaml:3: site_timeout must be a duration"},
           {"features: [x", "not valid YAML"}}) {
    EXPECT_THAT(ErrorOf(ReadJob(yaml)), HasSubstr(message));
  }
  EXPECT_THAT(ErrorOf(ReadJob("gtv: {lambda: 1}", {"ridge=-1"})),
              HasSubstr("--set ridge=-1: ridge must"));
}

TEST(JobFile, TableInItsPlaceIsRefused) {
  const TempFolder folder;
  EXPECT_THAT(ErrorOf(ReadJobFile(folder.Write("t.csv", ",node,y\n0,a,1\n"), {})),
              HasSubstr("one YAML mapping"));
}

TEST(JobFile, DeepNestingIsRefusedAndAliasesAreNotExpanded) {
  EXPECT_THAT(ErrorOf(ReadJob("features: " + std::string(100000, '['))),
              HasSubstr("nested too deeply"));
  std::string bomb = "features: [&a0 [x, x]";
  for (int i = 1; i < 60; ++i) bomb += fmt::format(", &a{0} [*a{1}, *a{1}]", i, i - 1);
  EXPECT_THAT(ErrorOf(ReadJob(bomb + "]")), HasSubstr("must be a list of names"));
}

TEST(Spec, SettingOfALaterVersionIsRefusedNotIgnored) {
  v1::JobSpec spec = SpecOf("gtv: {lambda: 1}");
  v1::JobSpec::GetReflection()->MutableUnknownFields(&spec)->AddVarint(999, 1);
  EXPECT_THAT(PublicMessage(CompleteSpec(spec)), HasSubstr("upgrade"));
}

}  // namespace
}  // namespace netfed
