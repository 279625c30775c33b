#include "server/site/policy/policy.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

Policy PolicyOf(const std::string& yaml) {
  const TempFolder folder;
  return Must(Policy::Read(folder.Write("policy.yaml", yaml)));
}

TEST(Policy, OneGrantMustCoverTheSubmitterAndEveryColumn) {
  const Policy policy = PolicyOf(
      "allow:\n- {submitters: [ada], columns: [AGE, y]}\n- {submitters: [ada, bo], columns: [age, "
      "weight]}");
  const auto refusal = [&](const std::string& submitter, const std::vector<std::string>& features) {
    return PublicMessage(policy.AdmitJob(submitter, SpecOf(""), features));
  };
  EXPECT_EQ(refusal("ada", {"age"}), "");
  EXPECT_THAT(refusal("ada", {"age", "weight"}), testing::HasSubstr("rule `allow`"));
  EXPECT_THAT(refusal("bo", {"age"}), testing::HasSubstr("column \"y\""));
  EXPECT_THAT(refusal("", {}), testing::HasSubstr("without a certificate"));
}

TEST(Policy, EachRuleRefusesJustBeyondItsLimit) {
  const Policy policy = PolicyOf("min_rows: 4\nmax_jobs: 2\nmax_memory_mb: 10\npeers: [b]");
  EXPECT_TRUE(policy.AdmitJob("", SpecOf("diffusion: {step: 1}\nbatch: 4"), {}).ok());
  EXPECT_FALSE(policy.AdmitJob("", SpecOf("diffusion: {step: 1}\nbatch: 3"), {}).ok());
  EXPECT_TRUE(policy.AdmitOneMoreJob(1).ok());
  EXPECT_FALSE(policy.AdmitOneMoreJob(2).ok());
  EXPECT_TRUE(policy.AdmitMemory(10e6).ok());
  EXPECT_FALSE(policy.AdmitMemory(11e6).ok());
  EXPECT_TRUE(policy.AdmitPeer("b").ok());
  EXPECT_FALSE(policy.AdmitPeer("c").ok());
}

TEST(Policy, ExportGoesByThePresentRules) {
  v1::Provenance provenance;
  *provenance.mutable_spec() = SpecOf("features: [age]");
  provenance.set_fewest_rows(4);
  EXPECT_TRUE(PolicyOf("min_rows: 4").AdmitExport(provenance).ok());
  for (const char* tightened : {"min_rows: 5", "export_models: false", "allow: [{columns: [y]}]"})
    EXPECT_TRUE(absl::IsPermissionDenied(PolicyOf(tightened).AdmitExport(provenance))) << tightened;
}

}  // namespace
}  // namespace netfed
