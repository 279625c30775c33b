#ifndef NETFED_SERVER_SITE_JOB_SEED_SWAP_H_
#define NETFED_SERVER_SITE_JOB_SEED_SWAP_H_

#include <map>
#include <span>
#include <string>

#include "common/disclosure/totals/masks.h"
#include "server/site/job/job_context.h"

namespace netfed {

// Gives each of a job's partners a fresh mask seed, and waits for theirs.
class SeedSwap {
 public:
  explicit SeedSwap(JobContext& context) : context_(context) {}

  void Begin(std::span<const v1::Partner> partners, bool has_rows);
  void OnLinkUp(const std::string& site);
  void OnSeed(const std::string& site, const v1::Parcel& parcel) {
    received_.try_emplace(site, parcel);
  }

  // Whether every partner's seed has come. The rest is for when they have.
  bool done() const;

  // Whether the site has rows and none of its partners has. The masks then cancel to its own sums.
  bool HidesNothing() const;
  absl::StatusOr<Masks> MakeMasks(int64_t level) const;

 private:
  JobContext& context_;
  bool has_rows_ = false;
  std::map<std::string, std::string> sent_;
  std::map<std::string, v1::Parcel> received_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_SEED_SWAP_H_
