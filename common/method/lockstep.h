#ifndef NETFED_COMMON_METHOD_LOCKSTEP_H_
#define NETFED_COMMON_METHOD_LOCKSTEP_H_

#include <numeric>
#include <span>
#include <vector>

#include "common/method/method.h"

// What the methods share: arrays of vectors, their exchange, and the schedule of checks.

namespace netfed {

// Vectors of one length, one after another.
class VectorArray {
 public:
  VectorArray(size_t count, size_t width);

  std::span<double> operator[](size_t i) { return {values_.data() + i * width_, width_}; }
  std::span<const double> operator[](size_t i) const {
    return {values_.data() + i * width_, width_};
  }

  // The same for a caller that knows the width, perhaps as a FixedWidth.
  std::span<double> At(size_t i, size_t width) { return {values_.data() + i * width, width}; }
  std::span<const double> At(size_t i, size_t width) const {
    return {values_.data() + i * width, width};
  }
  // The vectors from `first` up to `last`, as one.
  std::span<double> Range(size_t first, size_t last) {
    return {values_.data() + first * width_, (last - first) * width_};
  }

  size_t width() const { return width_; }
  std::vector<double>& values() { return values_; }
  const std::vector<double>& values() const { return values_; }

  // A copy of the first `count` vectors.
  VectorArray First(size_t count) const;

 private:
  size_t width_;
  std::vector<double> values_;
};

inline std::span<const double> AsSpan(const google::protobuf::RepeatedField<double>& values) {
  return {values.data(), static_cast<size_t>(values.size())};
}

inline double Dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline double SquaredDistance(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t j = 0; j < a.size(); ++j) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

bool AllFinite(std::span<const double> values);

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

// Checks that a judge was given `count` finite sums.
absl::Status CheckSums(std::span<const double> sums, size_t count, int64_t round);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_LOCKSTEP_H_
