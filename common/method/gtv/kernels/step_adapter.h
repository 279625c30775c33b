#ifndef NETFED_COMMON_METHOD_GTV_KERNELS_STEP_ADAPTER_H_
#define NETFED_COMMON_METHOD_GTV_KERNELS_STEP_ADAPTER_H_

#include "common/method/gtv/kernels/blocks.h"
#include "common/method/gtv/kernels/iterate.h"

namespace netfed::gtv {

// Fits each edge's step to the ratio of how far its dual and its ends move: both since the last
// fitting, and in the present step.
class StepAdapter {
 public:
  // Begins from the state at `round`. No step is let fall below `firmness` times the length of its
  // dual, nor with `has_floor` so far that the models could swing ever wider.
  StepAdapter(Iterate& iterate, double firmness, bool has_floor, int64_t round);

  bool IsDue(int64_t round) const { return round == next_round_; }
  int64_t first_round() const { return first_round_; }
  int64_t next_round() const { return next_round_; }
  // For edges that have just taken their step, and whose u+ is in the block's scratch.
  void Fit(const Block& block, double lambda);
  // Once all blocks have been fitted.
  void EndFitting();
  void SaveOrLoad(Archive& archive);

 private:
  double Floored(size_t e, double lambda, double dual_squared, double ends_squared) const;

  Iterate& iterate_;
  double firmness_;
  bool has_floor_;
  VectorArray old_w_;
  VectorArray old_u_;
  int64_t first_round_;
  int64_t next_round_;
};

}  // namespace netfed::gtv

#endif  // NETFED_COMMON_METHOD_GTV_KERNELS_STEP_ADAPTER_H_
