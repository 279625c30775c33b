#ifndef NETFED_COMMON_DISCLOSURE_NOISE_BUDGET_SHARES_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_BUDGET_SHARES_H_

#include <array>
#include <cmath>
#include <cstddef>

#include "common/disclosure/noise/accounting.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// A private job's releases. All but the scores are of the rows that are learnt from, and their
// shares of mu^2 add up to 1. The scores are of the other rows, and so may have all of it.

inline constexpr double kShareOfScaling = 0.10;
inline constexpr double kShareOfCurvature = 0.30;
// A site with several nodes spends this part of that on their sum, which would else have the noise
// of them all.
inline constexpr double kShareOfSiteCurvature = 0.12;
inline constexpr double kShareOfScatter = 0.02;
inline constexpr int kGradients = 3;

// Classes have no scatter, so their last gradient gets its share.
inline double ShareOfGradient(int step, bool has_classes) {
  constexpr std::array<double, kGradients> kShares = {0.08, 0.17, 0.33};
  const bool inherits = step == kGradients - 1 && has_classes;
  return kShares.at(step) + (inherits ? kShareOfScatter : 0);
}

inline double MuOfShare(const v1::JobSpec& spec, double share) {
  return MuOf(spec.privacy()) * std::sqrt(share);
}

// The most that a row adds to the scatter, and to a score, with the label in standardised units.
inline constexpr double kLargestScatter = 9;
inline constexpr double kLargestScoredLoss = 4;

// The models that are scored: the job's own, one for all nodes, and each node's alone.
inline constexpr size_t kScoredModels = 3;

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_BUDGET_SHARES_H_
