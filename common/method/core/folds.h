#ifndef NETFED_COMMON_METHOD_CORE_FOLDS_H_
#define NETFED_COMMON_METHOD_CORE_FOLDS_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "netfed/v1/job.pb.h"

namespace netfed {

inline constexpr int8_t kHeldOut = -1;

// 0 for a job without cross-validation. Under `refit`, the rows that are held out are its one fold,
// and the others are dealt to a second that no fit lacks.
int FoldsOf(const v1::JobSpec& spec);

// Whether any fit lacks some rows, by which it can be scored.
inline bool HasUnseenRows(const v1::JobSpec& spec) {
  return FoldsOf(spec) > 0 || spec.holdout() > 0;
}

// The share of the rows that no fit learns from.
inline double HoldoutOf(const v1::JobSpec& spec) { return spec.refit() ? 0 : spec.holdout(); }

// What the rows that are held out are dealt to.
inline int8_t HeldOutFold(const v1::JobSpec& spec) { return spec.refit() ? int8_t{0} : kHeldOut; }

// Deals a node's rows evenly to the folds, after its share to kHeldOut. The deal is fixed by the
// job's seed and the node's name, and begins at a random fold, so that it works for single rows.
// With a `time`, the last rows are held out.
std::vector<int8_t> DealRows(const v1::JobSpec& spec, std::string_view node, int64_t rows);

// The fewest rows, other than none, that a node with `rows` may learn from in any fit.
int64_t FewestRowsDealt(double holdout, int folds, int64_t rows);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_FOLDS_H_
