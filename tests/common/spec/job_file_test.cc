#include "common/spec/job_file.h"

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
