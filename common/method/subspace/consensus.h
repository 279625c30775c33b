#ifndef NETFED_COMMON_METHOD_SUBSPACE_CONSENSUS_H_
#define NETFED_COMMON_METHOD_SUBSPACE_CONSENSUS_H_

#include <memory>
#include <span>

#include "common/method/core/lockstep.h"
#include "common/method/subspace/penalty.h"

namespace netfed::subspace {

// How the nodes of each component come to know Z, and so their penalty, over a round's exchanges.
class Consensus {
 public:
  virtual ~Consensus() = default;

  // The same at every site, and at least 1.
  virtual int64_t exchanges() const = 0;

  // `exchange` counts from 0 in each round. `w` holds the round's models.
  virtual void Send(int64_t exchange, const VectorArray& w, std::span<v1::Parcel> to_peers) = 0;
  virtual absl::Status Receive(int64_t exchange, std::span<const v1::Parcel> from_peers) = 0;

  // As of the last whole round.
  virtual const Penalty& PenaltyOf(uint32_t node) const = 0;

  // Called between rounds.
  virtual void SaveOrLoad(Archive& archive) = 0;

  // Adds to kDisagreementSquared and kMomentSquared.
  virtual void AddDisagreement(Sums& /*sums*/) const {}
};

std::unique_ptr<Consensus> MakeExactConsensus(const v1::Subspace& spec, const Subgraph& graph,
                                              Eigen::Index features);
std::unique_ptr<Consensus> MakeAdmmConsensus(const v1::Subspace& spec, const Subgraph& graph,
                                             Eigen::Index features);

}  // namespace netfed::subspace

#endif  // NETFED_COMMON_METHOD_SUBSPACE_CONSENSUS_H_
