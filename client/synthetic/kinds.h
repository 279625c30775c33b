#ifndef NETFED_CLIENT_SYNTHETIC_KINDS_H_
#define NETFED_CLIENT_SYNTHETIC_KINDS_H_

#include <optional>

#include "client/synthetic/random.h"
#include "client/synthetic/setting.h"

// The kinds of synthetic setting. Each one's defaults are the experiment of a method's paper.

namespace netfed {

// A stochastic block model: clusters of equal size, each with one true model.
struct SbmOptions {
  int64_t nodes = 200;
  int64_t clusters = 2;
  // Unset, these are 0.5 and 0.01, or less where a node would get more edges than it has at 200.
  std::optional<double> p_in;
  std::optional<double> p_out;
  int64_t features = 2;
  int64_t rows = 5;
  double share = 0.4;
  double noise = 0;
  double lambda = 0.002;
};
absl::StatusOr<Setting> MakeSbm(const SbmOptions& options, Random& random);

}  // namespace netfed

#endif  // NETFED_CLIENT_SYNTHETIC_KINDS_H_
