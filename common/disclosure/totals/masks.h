#ifndef NETFED_COMMON_DISCLOSURE_TOTALS_MASKS_H_
#define NETFED_COMMON_DISCLOSURE_TOTALS_MASKS_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/disclosure/totals/sums.h"
#include "common/platform/base/levels.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

inline constexpr size_t kMaskSeedBytes = 32;

std::string NewMaskSeed();

// Hides one site's sums from the registry, for one epoch. The site has swapped seeds with each
// partner. One of the two adds the numbers that the seeds stand for, and the other subtracts them,
// so they cancel in the total and leave every single share uniformly random. No numbers are used
// twice.
class Masks {
 public:
  explicit Masks(int64_t level = kProtocolLevel) : level_(level) {}

  // False for a seed that is malformed, or that would cancel the one sent.
  bool AddPartner(const std::string& sent, const std::string& received);

  // The epoch's total number 0, which standardises. Level 1 has no other, and derives it otherwise.
  PackedSums MaskFirst(const Sums& sums) const;

  // The site's part of the epoch's next total, in one piece or more. All sites must take the same
  // totals in turn.
  std::vector<v1::Share> MaskNext(const Sums& sums);

 private:
  // Without a number, the masks are those of level 1.
  PackedSums Mask(const Sums& sums, std::optional<int64_t> number) const;

  int64_t level_;
  std::vector<std::pair<std::string, std::string>> seeds_;  // Sent and received.
  int64_t totals_ = 0;
};

// Adds up the sites' shares of one total.
class Total {
 public:
  // Takes the next piece of a site's share, or its last. False if that does not fit the pieces of
  // the other sites, after which the total means nothing.
  bool Add(const std::string& site, const v1::Share& piece, bool is_last = true);

  // It means nothing until every share is in.
  Sums Result() const { return Sums::Unpack(sums_).value_or(Sums()); }

 private:
  std::optional<int64_t> number_;
  PackedSums sums_;
  bool has_all_entries_ = false;
  std::map<std::string, size_t> entries_of_site_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_TOTALS_MASKS_H_
