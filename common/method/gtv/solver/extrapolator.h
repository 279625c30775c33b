#ifndef NETFED_COMMON_METHOD_GTV_SOLVER_EXTRAPOLATOR_H_
#define NETFED_COMMON_METHOD_GTV_SOLVER_EXTRAPOLATOR_H_

#include <span>
#include <vector>

#include "common/method/gtv/kernels/iterate.h"

// Reduced rank extrapolation, after Sidi, "Vector Extrapolation Methods with Applications".
//
// A slow fit is mostly slow in a few directions, such as the common model of a fused cluster whose
// nodes have too few rows to fix their own. Between two fittings of the steps, the sites keep
// evenly spaced states z_0 ... z_k. They then leap to sum a_j z_j, with the a_j that add up to 1
// and make sum a_j (z_j - z_(j-1)) shortest. All that this needs of the other sites is the total of
// those moves' inner products.

namespace netfed::gtv {

// The sites' half.
class Extrapolator {
 public:
  static constexpr size_t kMoves = 10;
  static constexpr size_t kSums = kMoves * (kMoves + 1) / 2;
  // A graph whose nodes and edges hold more numbers takes no leaps, as it converges slowly in too
  // many directions.
  static constexpr int64_t kMostNumbers = 1'000'000;

  explicit Extrapolator(Iterate& iterate) : iterate_(iterate) {}

  // The steps stay as they are from `first_round` until before `end_round`.
  void Plan(int64_t first_round, int64_t end_round);
  void Drop();

  // Call it after every round. Returns whether a leap is due, which is always at a check.
  bool Follow(int64_t round);

  // The site's part in the products, in the norm in which a step is a contraction.
  Sums Products() const;

  // Does nothing unless a leap is due.
  void Leap(std::span<const double> weights);

  void SaveOrLoad(Archive& archive);

 private:
  Iterate& iterate_;
  int64_t next_round_ = 0;  // Whose state is to be kept.
  int64_t spacing_ = 0;
  size_t kept_ = 0;
  std::vector<double> models_;  // The states' w, one after another.
  std::vector<double> duals_;
};

// The registry's half: the a_j, given the total of the products. Empty if they show no way.
std::vector<double> WeightsOfLeap(std::span<const double> products);

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_SOLVER_EXTRAPOLATOR_H_
