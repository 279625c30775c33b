#ifndef NETFED_COMMON_METHOD_PRIVACY_HELD_OUT_H_
#define NETFED_COMMON_METHOD_PRIVACY_HELD_OUT_H_

#include <span>
#include <vector>

#include "common/method/privacy/quadratics.h"
#include "netfed/v1/status.pb.h"

namespace netfed::privacy {

// The scores of a private job. Both baselines are learnt from the same noisy sums as its own
// models.

// A site's share of the total that gives one model for all.
std::vector<double> SumForPooling(const v1::JobSpec& spec, const Quadratics& quadratics);

// Takes that total, releases the held-out rows' losses, and gives the site's share of the next.
// `own` has the point of each node's model.
absl::StatusOr<std::vector<double>> ReleaseScores(const v1::JobSpec& spec,
                                                  const Quadratics& quadratics,
                                                  const RowMatrix& own,
                                                  std::span<const double> pooled, Curator& curator);

// Nothing if noise drowns the count or the losses.
absl::StatusOr<std::optional<v1::Scores>> ScoresOf(const v1::JobSpec& spec, const Frame& frame,
                                                   std::span<const double> total);

// The length of the first total.
size_t CountPoolingSums(const v1::JobSpec& spec, const Frame& frame);

}  // namespace netfed::privacy

#endif  // NETFED_COMMON_METHOD_PRIVACY_HELD_OUT_H_
