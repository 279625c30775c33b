#ifndef NETFED_SERVER_SITE_JOB_MASKING_H_
#define NETFED_SERVER_SITE_JOB_MASKING_H_

#include <map>
#include <string>
#include <vector>

#include "common/graph/subgraph.h"
#include "common/numeric/exact_sum.h"
#include "server/site/job/job_port.h"

namespace netfed {

// Swaps mask seeds with a job's peers. See common/aggregate/masks.h.
class Masking {
 public:
  explicit Masking(JobPort& port) : port_(port) {}

  // Sends each peer a fresh seed.
  void Begin(const Subgraph& graph, bool has_rows);
  void OnLinkUp(const std::string& site);

  // A seed may come before Begin.
  void OnSeed(const std::string& site, const v1::Parcel& parcel) {
    received_.try_emplace(site, parcel);
  }

  // Whether every peer's seed has come.
  bool ready() const;
  // Whether the site has rows and none of its peers has. The masks then cancel to its own sums.
  bool HidesNothing() const;

  absl::Status Apply(std::span<ExactSum> sums) const;

 private:
  JobPort& port_;
  bool has_rows_ = false;
  std::map<std::string, std::string> sent_;
  std::map<std::string, v1::Parcel> received_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_JOB_MASKING_H_
