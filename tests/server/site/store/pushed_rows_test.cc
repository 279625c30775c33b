#include "server/site/store/pushed_rows.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// The log has room for nine of these pushes.
class PushLog : public testing::Test {
 protected:
  void Open() { log = Must(PushedRows::Open(folder.path(), /*most_bytes=*/1000000)); }
  void SetUp() override {
    Open();
    for (int push = 0; push < 9; ++push) Must(Push());
  }

  absl::Status Push(const std::string& dataset = "d") const {
    v1::AppendRowsRequest rows;
    rows.add_rows()->add_cells(std::string(100000, 'x'));
    return log->Append(dataset, rows);
  }
  int64_t Oldest() const { return Must(log->After("d", 0))->number; }

  TempFolder folder;
  std::unique_ptr<PushedRows> log;
};

TEST_F(PushLog, RowsThatNoStreamHasLearntAreNeverDropped) {
  EXPECT_TRUE(absl::IsResourceExhausted(Push()));
  Must(log->Hold("other", "e", 9));
  EXPECT_TRUE(absl::IsResourceExhausted(Push("e")));
  EXPECT_EQ(Oldest(), 1);
  EXPECT_EQ(Must(log->After("d", 9)), std::nullopt);
}

TEST_F(PushLog, SlowestStreamHoldsItsRowsAcrossARestartUntilItEnds) {
  Must(log->Hold("quick", "d", 9));
  Must(log->Hold("slow", "d", 1));
  log.reset();
  Open();
  Must(log->Hold("slow", "d", 0));
  Must(Push());
  EXPECT_TRUE(absl::IsResourceExhausted(Push()));
  EXPECT_EQ(Oldest(), 2);

  log->Release("slow");
  log->Release("quick");
  Must(Push());
  EXPECT_EQ(Oldest(), 3);
  EXPECT_EQ(Must(log->LastTrimmed("d")), 2);
}

}  // namespace
}  // namespace netfed
