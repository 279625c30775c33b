#include "server/registry/store/job_store.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

v1::JobRecord RecordNamed(const std::string& job_id, v1::JobState state) {
  v1::JobRecord record;
  record.set_request_id("request " + job_id);
  record.mutable_status()->set_job_id(job_id);
  record.mutable_status()->set_state(state);
  if (state == v1::JOB_STATE_SUCCEEDED)
    record.mutable_status()->set_end_reason(v1::END_REASON_CONVERGED);
  return record;
}

std::vector<std::string> IdsOf(const std::vector<v1::JobRecord>& records) {
  std::vector<std::string> ids;
  ids.reserve(records.size());
  for (const v1::JobRecord& record : records) ids.push_back(record.status().job_id());
  return ids;
}

TEST(JobStore, OpensAgainWithWhatWasInsertedUpdatedAndDeleted) {
  const TempFolder folder;
  {
    JobStore store = Must(JobStore::Open(folder.path()));
    for (const char* job_id : {"c", "a", "d", "b"})
      Must(store.Insert(RecordNamed(job_id, v1::JOB_STATE_PENDING), {{"u", "v"}, {{0, 1, 0.1}}}));
    Must(store.Update(RecordNamed("a", v1::JOB_STATE_SUCCEEDED)));
    Must(store.Delete("d"));
  }
  const JobStore store = Must(JobStore::Open(folder.path()));
  EXPECT_THAT(IdsOf(Must(store.Unfinished())), testing::UnorderedElementsAre("b", "c"));
  EXPECT_THAT(IdsOf(Must(store.List("", 2))), testing::ElementsAre("b", "a"));
  EXPECT_THAT(IdsOf(Must(store.List("a", 2))), testing::ElementsAre("c"));
  EXPECT_EQ(Must(store.FindRequest("request a")).status().state(), v1::JOB_STATE_SUCCEEDED);
  EXPECT_EQ(Must(store.GraphOf("b")).edges.at(0).weight, 0.1);
  EXPECT_TRUE(absl::IsNotFound(store.Find("d").status()));
  EXPECT_TRUE(store.WasDeleted("d"));
  EXPECT_FALSE(store.WasDeleted("a"));
}

}  // namespace
}  // namespace netfed
