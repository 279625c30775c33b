#include "common/platform/rpc/outbox.h"

#include <future>
#include <numeric>
#include <thread>

#include "netfed/v1/peer.pb.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// A fault must fail a test, and not leave it waiting.
constexpr std::chrono::seconds kLongestWait{60};

std::shared_ptr<const v1::Exchange> Numbered(int64_t sequence, int values) {
  auto exchange = std::make_shared<v1::Exchange>();
  exchange->set_sequence(sequence);
  exchange->mutable_parcel()->mutable_values()->Resize(values, 1);
  return exchange;
}

TEST(Outbox, SmallMessagesNeverOvertakeLargeOnes) {
  constexpr int kCount = 2000;
  Outbox<v1::Exchange> outbox;
  std::vector<int64_t> written;
  std::promise<void> done;
  std::jthread writer([&] {
    outbox.Drain([&](const v1::Exchange& exchange) {
      written.push_back(exchange.sequence());
      if (written.size() == kCount) done.set_value();
      return true;
    });
  });
  for (int i = 0; i < kCount; ++i) {
    outbox.OnAnswer();
    outbox.WriteOrPush(Numbered(i, i % 7 == 0 ? 5000 : 1));
    std::this_thread::yield();
  }
  EXPECT_EQ(done.get_future().wait_for(kLongestWait), std::future_status::ready);
  outbox.Close();
  writer.join();
  std::vector<int64_t> in_order(kCount);
  std::iota(in_order.begin(), in_order.end(), 0);
  EXPECT_EQ(written, in_order);
}

TEST(Outbox, PeerThatHasStoppedReadingHoldsUpNoSender) {
  Outbox<v1::Exchange> outbox;
  std::promise<void> first_write;
  std::promise<void> all_sent;
  std::promise<bool> stuck;  // Whether all was sent while the writer was.
  size_t buffered = 0;
  std::jthread writer([&, sent = all_sent.get_future()] {
    outbox.Drain([&](const v1::Exchange& exchange) {
      if (buffered == 0) first_write.set_value();
      buffered += exchange.ByteSizeLong();
      if (buffered > 65535)
        stuck.set_value(sent.wait_for(kLongestWait) == std::future_status::ready);
      return buffered <= 65535;
    });
  });
  outbox.Push(Numbered(0, 1));
  EXPECT_EQ(first_write.get_future().wait_for(kLongestWait), std::future_status::ready);
  for (int i = 1; i < 1000; ++i) outbox.WriteOrPush(Numbered(i, 100));
  all_sent.set_value();
  std::future<bool> all_sent_meanwhile = stuck.get_future();
  EXPECT_TRUE(all_sent_meanwhile.wait_for(kLongestWait) == std::future_status::ready &&
              all_sent_meanwhile.get());
  outbox.Close();
}

}  // namespace
}  // namespace netfed
