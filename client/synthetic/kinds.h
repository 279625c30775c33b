#ifndef NETFED_CLIENT_SYNTHETIC_KINDS_H_
#define NETFED_CLIENT_SYNTHETIC_KINDS_H_

#include <optional>

#include "client/synthetic/random.h"
#include "client/synthetic/setting.h"

// The kinds of synthetic setting. Those of the methods default to their papers' experiments.

namespace netfed {

// A stochastic block model: clusters of equal size, with more edges inside than across.
struct Blocks {
  int64_t ClusterOf(int64_t node) const { return ((node + 1) * clusters - 1) / nodes; }

  int64_t nodes = 200;
  int64_t clusters = 2;
  // Unset, these are 0.5 and 0.01, or less where a node would get more edges than it has at 200.
  std::optional<double> p_in;
  std::optional<double> p_out;
};
absl::StatusOr<Graph> BlockGraph(const Blocks& blocks, Random random);

// Each cluster has one true linear model.
struct SbmOptions {
  Blocks blocks;
  int64_t features = 2;
  int64_t rows = 5;
  double share = 0.4;
  double noise = 0;
  double lambda = 0.002;
};
absl::StatusOr<Setting> MakeSbm(const SbmOptions& options, Random& random);

// Each cluster has one true model of a richer shape.
struct ShapedOptions {
  Blocks blocks = {.nodes = 48};
  int64_t features = 4;
  int64_t rows = 15;
  int64_t classes = 4;  // For softmax.
  int64_t hidden = 8;   // For mlp, as is the next.
  double noise = 0.1;
};
absl::StatusOr<Setting> MakeSoftmax(const ShapedOptions& options, Random& random);
absl::StatusOr<Setting> MakeMlp(const ShapedOptions& options, Random& random);
// A cluster's features form a chain, in an order of its own.
absl::StatusOr<Setting> MakeGraphical(const ShapedOptions& options, Random& random);

// A stream at each node of a sensor network, with a few true weights that are not zero.
struct StreamOptions {
  int64_t nodes = 10;
  int64_t features = 20;
  int64_t active = 1;
  int64_t rows = 3000;
  double noise = 0.316;
  double correlation = 0;  // Of neighbouring features.
  int64_t change_at = 0;   // The true weights are drawn anew after this many rows, unless it is 0.
};
// All nodes have one model, whose active weights are 1.
absl::StatusOr<Setting> MakeDiffusion(const StreamOptions& options, Random& random);
// The nodes' active weights are in the same places, but differ.
absl::StatusOr<Setting> MakeJointSparse(const StreamOptions& options, Random& random);

// The intercept and the first feature's weight differ between nodes, and the others do not. With
// neighbours, most of the difference follows a map.
struct MultilevelOptions {
  int64_t nodes = 30;
  int64_t neighbours = 0;
  int64_t features = 3;
  int64_t rows = 20;
  double spread = 0.5;
  double noise = 1;
  std::string loss = "squared";
};
absl::StatusOr<Setting> MakeMultilevel(const MultilevelOptions& options, Random& random);
// The same for times to an event, in whole days. The intercept scales a node's baseline hazard.
absl::StatusOr<Setting> MakeCox(const MultilevelOptions& options, Random& random);

// The true weights of a sensor network's nodes are zero in all but the first `rank` features.
struct SubspaceOptions {
  int64_t nodes = 20;
  int64_t features = 20;
  int64_t rank = 5;
  int64_t rows = 20;
  double noise = 0.05;
};
absl::StatusOr<Setting> MakeSubspace(const SubspaceOptions& options, Random& random);

}  // namespace netfed

#endif  // NETFED_CLIENT_SYNTHETIC_KINDS_H_
