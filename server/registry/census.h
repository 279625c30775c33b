#ifndef NETFED_SERVER_REGISTRY_CENSUS_H_
#define NETFED_SERVER_REGISTRY_CENSUS_H_

#include <map>
#include <set>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/model/exact_sum.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// Adds up what the sites found in their rows, and derives what they must share before training.
class Census {
 public:
  explicit Census(const v1::JobSpec& spec)
      : standardize_(spec.standardize()), intercept_(spec.intercept()) {}

  void Expect(const std::string& site, const v1::Assignment& assignment);
  absl::Status Add(const v1::Prepared& prepared);

  int64_t features() const { return features_; }
  int64_t most_rows() const { return most_rows_; }
  int64_t nodes_ignored() const { return nodes_ignored_; }
  int64_t models_withheld() const { return models_withheld_; }
  int64_t rows() const { return rows_; }
  int64_t rows_dropped() const { return rows_dropped_; }

  // Each expected site's Start, once all have been added.
  std::map<std::string, v1::Start> Starts() const;

 private:
  bool standardize_;
  bool intercept_;
  std::map<std::string, std::set<uint32_t>> components_at_;
  std::set<uint32_t> components_with_rows_;
  std::vector<ExactSum> feature_sums_;
  int64_t features_ = 0;
  int64_t most_rows_ = 0;
  int64_t nodes_ignored_ = 0;
  int64_t models_withheld_ = 0;
  int64_t rows_ = 0;
  int64_t rows_dropped_ = 0;
  int64_t nodes_with_rows_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_CENSUS_H_
