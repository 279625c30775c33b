#include "server/site/job/masking.h"

#include <algorithm>

#include "common/aggregate/masks.h"
#include "common/base/text.h"

namespace netfed {

void Masking::Begin(const Subgraph& graph, bool has_rows) {
  has_rows_ = has_rows;
  for (const Subgraph::Peer& peer : graph.peers) {
    sent_[peer.site] = NewMaskSeed();
    OnLinkUp(peer.site);
  }
}

void Masking::OnLinkUp(const std::string& site) {
  if (!sent_.contains(site)) return;
  v1::Parcel parcel;
  parcel.set_mask_seed(sent_[site]);
  parcel.set_has_no_rows(!has_rows_);
  port_.ToPeer(site, port_.key().Wrap(0, std::move(parcel)));
}

bool Masking::ready() const {
  return std::ranges::all_of(sent_,
                             [&](const auto& entry) { return received_.contains(entry.first); });
}

bool Masking::HidesNothing() const {
  return has_rows_ && std::ranges::all_of(sent_, [&](const auto& entry) {
           return received_.at(entry.first).has_no_rows();
         });
}

absl::Status Masking::Apply(std::span<ExactSum> sums) const {
  for (const auto& [site, seed] : sent_) {
    const std::string& theirs = received_.at(site).mask_seed();
    // To echo a seed would be to cancel its mask.
    if (theirs.size() != kMaskSeedBytes || theirs == seed)
      return Fault("site {} sent a malformed mask", Printable(site));
    AddMask(seed, sums);
    SubtractMask(theirs, sums);
  }
  return absl::OkStatus();
}

}  // namespace netfed
