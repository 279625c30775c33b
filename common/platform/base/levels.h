#ifndef NETFED_COMMON_PLATFORM_BASE_LEVELS_H_
#define NETFED_COMMON_PLATFORM_BASE_LEVELS_H_

#include <cstdint>

// A protocol level fixes what daemons say to each other, and how they compute. A job runs at the
// lowest level among its daemons. Level 1 is that of the first release, and
// docs/guides/upgrades.md tells what users see of each.

namespace netfed {

// From this level on, the sums at checks are masked, and all methods' advice has one form.
inline constexpr int64_t kLevelOfMaskedChecks = 2;

// From this level on, there are the job keys that level 1 lacks, jobs without a graph, relays,
// descriptions, scores with intervals, and gtv's quicker steps and search.
inline constexpr int64_t kLevelOfStudies = 3;

// From this level on, the baselines of a job's scores have its curves, a curve knows its feature's
// range and gaps, and classes may have several spellings.
inline constexpr int64_t kLevelOfFairCurves = 4;

// From this level on, there are formulas, expressions, multilevel's classical fits and common
// effects, the plans and tables of a study, own curves, trees, and the limits of predictions.
inline constexpr int64_t kLevelOfFormulas = 5;

// From this level on, there are models of the owners' own, shares travel in pieces, and multilevel
// solves for fewer right-hand sides at once.
inline constexpr int64_t kLevelOfOwnModels = 6;

// The highest level that this program knows.
inline constexpr int64_t kProtocolLevel = kLevelOfOwnModels;

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_LEVELS_H_
