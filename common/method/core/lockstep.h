#ifndef NETFED_COMMON_METHOD_CORE_LOCKSTEP_H_
#define NETFED_COMMON_METHOD_CORE_LOCKSTEP_H_

#include <span>
#include <vector>

#include "common/method/core/method.h"
#include "common/numeric/vector_array.h"

// What methods in lockstep share: the exchange of vectors, and the schedule of checks.

namespace netfed {

// Adds to each peer's parcel the vectors of the own nodes that border it.
void Publish(const Subgraph& graph, const VectorArray& by_slot, std::span<v1::Parcel> to_peers);

// Copies a peer's vectors to their slots, after checking their number and that they are finite.
absl::Status Absorb(const Subgraph::Peer& peer, const v1::Parcel& parcel, VectorArray& by_slot);

// The error for a parcel that the method cannot have sent.
absl::Status Malformed(const Subgraph::Peer& peer);

// The error for a node whose numbers have left the range of a double.
absl::Status Overflowed(const Subgraph& graph, uint32_t node, int64_t round);

// For each own node, whether any site has rows in its component.
std::vector<bool> InComponentWithRows(const Task& task);

// Checks come every 10 rounds at first, and thin out to every 100. The last round is one too.
bool IsCheckRound(int64_t round, int64_t last_round);

// How a job ends at a check where its stopping rule is or is not met, if it ends there.
v1::EndReason EndOfBatch(const v1::JobSpec& spec, int64_t round, bool rule_is_met);

// Gives the defaults of a method that is no stream to the keys that are unset.
absl::Status CompleteBatch(v1::JobSpec& spec);

// Checks that a learner was given `count` numbers.
absl::Status ValidateAdvice(std::span<const double> advice, size_t count);

// Checks that a coordinator was given `count` finite sums.
absl::Status ValidateSums(std::span<const double> sums, size_t count, int64_t round);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_CORE_LOCKSTEP_H_
