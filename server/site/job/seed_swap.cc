#include "server/site/job/seed_swap.h"

#include <algorithm>

#include "common/platform/base/text.h"

namespace netfed {

void SeedSwap::Begin(std::span<const v1::Partner> partners, bool has_rows) {
  has_rows_ = has_rows;
  for (const v1::Partner& partner : partners) {
    sent_[partner.site()] = NewMaskSeed();
    OnLinkUp(partner.site());
  }
}

void SeedSwap::OnLinkUp(const std::string& site) {
  if (!sent_.contains(site)) return;
  v1::Parcel parcel;
  parcel.set_mask_seed(sent_[site]);
  parcel.set_has_no_rows(!has_rows_);
  context_.ToPeer(site, context_.Wrap(0, std::move(parcel)));
}

bool SeedSwap::done() const {
  return std::ranges::all_of(sent_,
                             [&](const auto& entry) { return received_.contains(entry.first); });
}

bool SeedSwap::HidesNothing() const {
  return has_rows_ && std::ranges::all_of(sent_, [&](const auto& entry) {
           return received_.at(entry.first).has_no_rows();
         });
}

absl::StatusOr<Masks> SeedSwap::MakeMasks(int64_t level) const {
  Masks masks(level);
  for (const auto& [site, seed] : sent_) {
    if (!masks.AddPartner(seed, received_.at(site).mask_seed()))
      return Fault("site {} sent a malformed mask", Printable(site));
  }
  return masks;
}

}  // namespace netfed
