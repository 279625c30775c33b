#ifndef NETFED_COMMON_METHOD_STREAM_STREAM_H_
#define NETFED_COMMON_METHOD_STREAM_STREAM_H_

#include "common/method/core/method.h"

// The streams diffusion, joint_sparse and multitask_lms. In each round a node adapts its model w to
// its next rows, which gives psi, and then combines its neighbours' psi into a new w. The three
// differ only in how they combine. docs/guides/streams.md has the formulas and their
// papers.

namespace netfed {

const Method& StreamMethod();

namespace stream {

// The sums of a check, from the start of the stream.
enum Sum : size_t {
  kRows,
  kLoss,  // Of each row's prediction before it was learnt.
  kUntrained,
  kWeight,  // Only if rows have weights, by which kLoss then goes.
};

inline size_t SumCount(const v1::JobSpec& spec) {
  return HasRowWeights(spec) ? kWeight + 1 : kWeight;
}

double StepOf(const v1::JobSpec& spec);

// The round at which a replayed stream ends.
int64_t LastRound(const v1::JobSpec& spec, int64_t most_rows);

std::unique_ptr<Learner> MakeLearner(const Task& task);
std::unique_ptr<LiveLearner> MakeLiveLearner(const Task& task);
absl::StatusOr<std::unique_ptr<Coordinator>> MakeCoordinator(const v1::JobSpec& spec,
                                                             const DataSummary& data);

}  // namespace stream

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_STREAM_STREAM_H_
