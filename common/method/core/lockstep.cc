#include "common/method/core/lockstep.h"

#include <algorithm>
#include <set>

#include "common/platform/base/text.h"

namespace netfed {

void Publish(const Subgraph& graph, const VectorArray& by_slot, std::span<v1::Parcel> to_peers) {
  for (size_t p = 0; p < graph.peers.size(); ++p) {
    auto& values = *to_peers[p].mutable_values();
    values.Reserve(static_cast<int>(graph.peers[p].border.size() * by_slot.width()));
    for (const uint32_t node : graph.peers[p].border) {
      values.Add(by_slot[node].begin(), by_slot[node].end());
    }
  }
}

absl::Status Absorb(const Subgraph::Peer& peer, const v1::Parcel& parcel, VectorArray& by_slot) {
  const std::span<const double> values = AsSpan(parcel.values());
  if (values.size() != peer.slots * by_slot.width() || !AllFinite(values)) return Malformed(peer);
  std::ranges::copy(values, by_slot[peer.first_slot].data());
  return absl::OkStatus();
}

absl::Status Malformed(const Subgraph::Peer& peer) {
  return Fault("site {} sent a message of the wrong size, or with a value that is not finite",
               Printable(peer.site));
}

absl::Status Overflowed(const Subgraph& graph, uint32_t node, int64_t round) {
  return Fault(
      "node {} overflowed in round {}: its model or loss is no longer a finite number; "
      "look for huge values in its rows, or change their unit",
      Quoted(graph.nodes[node]), round);
}

std::vector<bool> InComponentWithRows(const Task& task) {
  const std::set<uint32_t> empty(task.start.empty_components().begin(),
                                 task.start.empty_components().end());
  std::vector<bool> has_rows;
  has_rows.reserve(task.graph.own());
  for (const uint32_t component : task.graph.components)
    has_rows.push_back(!empty.contains(component));
  return has_rows;
}

bool IsCheckRound(int64_t round, int64_t last_round) {
  const int64_t interval = round <= 2000 ? 10 : (round <= 10000 ? 50 : 100);
  return round % interval == 0 || round == last_round;
}

v1::EndReason EndOfBatch(const v1::JobSpec& spec, int64_t round, bool rule_is_met) {
  const bool has_rule = spec.tolerance() > 0;
  if (has_rule && rule_is_met) return v1::END_REASON_CONVERGED;
  if (round < spec.max_rounds()) return v1::END_REASON_UNSPECIFIED;
  return has_rule ? v1::END_REASON_OUT_OF_ROUNDS : v1::END_REASON_COMPLETED;
}

absl::Status ValidateAdvice(std::span<const double> advice, size_t count) {
  return advice.size() == count ? absl::OkStatus()
                                : Fault("the registry sent advice that does not fit the method");
}

absl::Status ValidateSums(std::span<const double> sums, size_t count, int64_t round) {
  if (sums.size() == count && AllFinite(sums)) return absl::OkStatus();
  return Fault("the sites' sums in round {} overflowed; change the data's units", round);
}

absl::Status CompleteBatch(v1::JobSpec& spec) {
  if (!spec.has_standardize()) spec.set_standardize(true);
  if (!spec.has_max_rounds()) spec.set_max_rounds(100000);
  if (!spec.follow() && spec.batch() == 1) return absl::OkStatus();
  return BadInput(
      "{} is for the streams diffusion, joint_sparse and multitask_lms; {} learns from all rows at "
      "once",
      spec.follow() ? "follow" : "batch", MethodKey(spec));
}

}  // namespace netfed
