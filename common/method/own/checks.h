#ifndef NETFED_COMMON_METHOD_OWN_CHECKS_H_
#define NETFED_COMMON_METHOD_OWN_CHECKS_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "common/method/core/archive.h"
#include "netfed/v1/job.pb.h"

// What the two halves of the method say to each other.

namespace netfed::own {

// The sums at a check. Those of Paired follow, for the rows that are held out under this fit and
// under the best trial so far.
enum CheckSum : size_t {
  kSitesWithReach,
  kNodes,
  kRowsHeldOut,
  kLoss,
  kHeldOutLoss,
  kPenalty,
  kGap,            // Of the edges, beyond what rounding explains.
  kImbalance,      // |g + D'u|^2.
  kRounding,       // What float32 alone would make that.
  kPull,           // |D'u|^2.
  kPullOfAWeight,  // That over the number of weights.
  kSize,           // |w|^2.
  kDisagreement,   // |Dw|^2.
  kEdgeWeight,
  kMoveOfModels,  // Since the mark, and in the norms that the step sizes give.
  kMoveOfDuals,
  kCheckSums
};

// A job without scores has only the last.
enum class Stage : uint8_t { kAlone, kOneModel, kTrial, kFinal };

// The fit that all sites are to work on. It says all, so that a site that has been away can join.
struct Advice {
  static constexpr size_t kNumbers = 7;

  static Advice First(const v1::JobSpec& spec);
  static Advice Of(std::span<const double> numbers);
  std::vector<double> AsNumbers() const;
  void SaveOrLoad(Archive& archive);

  int64_t fit = 0;  // Counts the job's fits.
  Stage stage = Stage::kFinal;
  double lambda = 0;
  int64_t rounds_before = 0;
  bool follows_best = false;  // The fit before it is the best trial so far.
  double scale = 1;           // Of the step sizes of a program without a reach.
  bool marks = false;         // Moves count from now on.
};

// The most rounds of a fit.
int64_t RoundsOfFit(const v1::JobSpec& spec, bool has_reach, Stage stage);

// The edges' duals are not bounded in the fit of one model for all.
inline constexpr double kNoLimit = std::numeric_limits<double>::infinity();

}  // namespace netfed::own

#endif  // NETFED_COMMON_METHOD_OWN_CHECKS_H_
