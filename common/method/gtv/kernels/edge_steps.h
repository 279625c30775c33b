#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_EDGE_STEPS_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_EDGE_STEPS_H_

#include "common/method/gtv/kernels/blocks.h"
#include "common/method/gtv/kernels/iterate.h"
#include "common/method/gtv/kernels/penalty.h"
#include "common/method/gtv/kernels/step_adapter.h"

namespace netfed::gtv {

// The edges' half of a step: it finds u+, and relaxes.
class EdgeSteps {
 public:
  struct Pass {
    double lambda = 0;
    bool stays_inside = false;       // Edges between sites are left as they are.
    bool measures = false;           // Take the edges' sums at (w+, u+).
    StepAdapter* adapter = nullptr;  // Have it fit each edge's step.
  };

  EdgeSteps(v1::Penalty kind, Iterate& iterate, int threads)
      : kind_(kind), iterate_(iterate), blocks_(iterate.sigma.size(), iterate.u.width(), threads) {}

  BlockReport Step(const Pass& pass);

 private:
  // Leaves u+ in the block's scratch.
  void Advance(const Pass& pass, const Block& block);
  BlockReport Measure(double lambda, const Block& block) const;
  Penalty PenaltyOf(double lambda) const;  // Of an edge of weight 1.

  v1::Penalty kind_;
  Iterate& iterate_;
  Blocks blocks_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_EDGE_STEPS_H_
