#include <cmath>
#include <set>

#include "client/synthetic/random.h"
#include "common/disclosure/totals/masks.h"
#include "common/platform/base/text.h"
#include "tests/support/testing.h"

namespace netfed {
namespace {

// The sites of a ring, each of which has swapped seeds with the next.
std::vector<Masks> Ring(size_t sites, int64_t level = kProtocolLevel) {
  std::vector<Masks> masks(sites, Masks(level));
  for (size_t site = 0; site < sites; ++site) {
    const std::string there = NewMaskSeed();
    const std::string back = NewMaskSeed();
    EXPECT_TRUE(masks[site].AddPartner(there, back));
    EXPECT_TRUE(masks[(site + 1) % sites].AddPartner(back, there));
  }
  return masks;
}

std::string CountBytes(uint64_t count) {
  std::string bytes;
  for (int i = 0; i < 8; ++i) bytes.push_back(static_cast<char>(count >> (8 * i)));
  return bytes;
}

TEST(Masks, CancelInTheTotalWhateverTheSplit) {
  Random random(1);
  std::vector<Masks> masks = Ring(4);
  for (int number = 1; number <= 20; ++number) {
    Sums whole(1, 1);
    std::vector<Sums> parts(masks.size(), whole);
    for (int i = 0; i < 100; ++i) {
      const double term = std::ldexp(random.Normal(), static_cast<int>(random.Uniform(-900, 900)));
      for (Sums* sums : {&whole, &parts[static_cast<size_t>(random.Uniform(0, 4))]}) {
        sums->Add(0, term);
        sums->Add(1, -i);
      }
    }
    Total total;
    for (size_t site = 0; site < masks.size(); ++site) {
      const v1::Share share = masks[site].MaskNext(parts[site])[0];
      EXPECT_NE(share.sums(1), parts[site].Pack()[1]);
      ASSERT_TRUE(total.Add(RandomHex(8), share));
    }
    EXPECT_EQ(total.Result().Pack(), whole.Pack());
    EXPECT_EQ(total.Result().Values()[1], -4950);
  }
}

TEST(Masks, CancelInARunWhoseNumbersBorrowFromEachOther) {
  Random random(2);
  std::vector<Masks> masks = Ring(3);
  std::vector<double> whole(200);
  Total total;
  for (Masks& site : masks) {
    std::vector<double> terms(whole.size());
    for (size_t i = 0; i < terms.size(); ++i) {
      const double unit = i < 100 ? Sums::kUnitOfRuns : 1e6;
      whole[i] += terms[i] = std::floor(random.Uniform(-1, 2)) * unit;
    }
    Sums sums = Sums::Run(terms);
    sums.Append(Sums(0, 1));
    ASSERT_EQ(sums.size(), 201);
    const v1::Share share = site.MaskNext(sums)[0];
    ASSERT_TRUE(total.Add(RandomHex(8), share));
  }
  whole.push_back(0);
  EXPECT_EQ(total.Result().Values(), whole);
}

// Any other difference between the totals' bytes would tell of the sites' parts.
TEST(Masks, LeaveOnlyTheTotalOfAStretchOfFixedSums) {
  Random random(3);
  for (const int64_t level : {kLevelOfFormulas, kLevelOfOwnModels}) {
    Sums whole;
    Total total;
    for (Masks& site : Ring(3, level)) {
      std::vector<double> terms(100);
      for (size_t i = 0; i < terms.size(); ++i)
        terms[i] = std::floor(random.Uniform(-1, 2)) * (i < 50 ? 0x1p-128 : random.Normal());
      terms[70] = INFINITY;
      Sums sums = Sums::Fixed(terms);
      sums.Append(Sums(1));
      sums.Append(Sums::Fixed(std::vector{-1.0}));
      whole.Add(sums);
      const v1::Share share = site.MaskNext(sums)[0];
      EXPECT_EQ(share.sums_size(), level == kLevelOfFormulas ? 102 : 3);
      ASSERT_TRUE(total.Add(RandomHex(8), share));
    }
    EXPECT_EQ(total.Result().Pack(), whole.Pack());
    EXPECT_EQ(total.Result().Values().back(), -3);
  }
  const auto sign_bytes = [](double term) {
    return Sums::Fixed(std::vector{term}).Pack(kLevelOfOwnModels)[0].substr(FixedSum::kBytes);
  };
  EXPECT_EQ(sign_bytes(-1), "\xff\xff");
  EXPECT_EQ(sign_bytes(1), std::string(2, '\0'));
}

TEST(Masks, AreNeverUsedTwice) {
  Masks masks = Ring(2)[0];
  std::set<std::string> seen = {masks.MaskFirst(Sums(0, 1))[0]};
  for (int i = 0; i < 500; ++i) {
    const v1::Share share = masks.MaskNext(Sums(0, 4))[0];
    seen.insert(share.sums().begin(), share.sums().end());
  }
  EXPECT_EQ(seen.size(), 2001);
}

// The values are from Python's hashlib and the openssl command.
TEST(Masks, AreThoseOfTheProtocol) {
  Masks masks(1);
  ASSERT_TRUE(masks.AddPartner(std::string(32, 'a'), std::string(32, 'b')));
  EXPECT_EQ(masks.MaskFirst(Sums(0, 1))[0], CountBytes(0xDFF5E96556A87F36U));
  EXPECT_EQ(masks.MaskNext(Sums(0, 1))[0].sums(0), CountBytes(0xF0E97F87937A5895U));
}

TEST(Masks, EchoedOrShortSeedIsRefused) {
  const std::string seed = NewMaskSeed();
  EXPECT_FALSE(Masks().AddPartner(seed, seed));
  EXPECT_FALSE(Masks().AddPartner(seed, "short"));
}

TEST(Masks, ShareOfAnotherTotalOrShapeIsRefused) {
  Masks later;
  later.MaskNext(Sums(2));
  for (const v1::Share& unfit : {later.MaskNext(Sums(2))[0], Masks().MaskNext(Sums(1, 1))[0],
                                 Masks().MaskNext(Sums(1))[0], Masks().MaskNext(Sums(3))[0]}) {
    Total total;
    ASSERT_TRUE(total.Add("a", Masks().MaskNext(Sums(2))[0]));
    EXPECT_FALSE(total.Add("b", unfit));
  }
}

TEST(Masks, CancelInPiecesThatArriveInAnyOrderOfTheSites) {
  Random random(4);
  std::vector<double> whole(50'000);
  std::vector<std::vector<v1::Share>> unsent;
  for (Masks& site : Ring(3)) {
    std::vector<double> terms(whole.size());
    for (size_t i = 0; i < terms.size(); ++i)
      whole[i] += terms[i] = std::floor(random.Uniform(-9, 9));
    ASSERT_GT(unsent.emplace_back(site.MaskNext(Sums::Fixed(terms))).size(), 4);
  }
  Total total;
  for (int turn = 0; turn < 200; ++turn) {
    const auto site = static_cast<size_t>(random.Uniform(0, 3));
    if (unsent[site].empty()) continue;
    ASSERT_TRUE(total.Add(std::to_string(site), unsent[site][0], unsent[site].size() == 1));
    unsent[site].erase(unsent[site].begin());
  }
  EXPECT_EQ(total.Result().Values(), whole);
  EXPECT_EQ(Masks(kLevelOfFormulas).MaskNext(Sums::Fixed(whole)).size(), 1);
}

TEST(Sums, TermThatIsNotFiniteCannotBeCancelled) {
  for (const double term : {HUGE_VAL, -HUGE_VAL, std::nan("")}) {
    Sums sums(1);
    sums.Add(0, term);
    for (int i = 0; i < 100; ++i) sums.Add(0, -1.7e308);
    EXPECT_TRUE(std::isinf(sums.Values()[0]));
  }
}

}  // namespace
}  // namespace netfed
