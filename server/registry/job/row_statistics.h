#ifndef NETFED_SERVER_REGISTRY_JOB_ROW_STATISTICS_H_
#define NETFED_SERVER_REGISTRY_JOB_ROW_STATISTICS_H_

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/design/census.h"
#include "common/disclosure/totals/masks.h"
#include "common/graph/graph_outline.h"
#include "common/method/core/plan.h"
#include "common/platform/base/status.h"
#include "netfed/v1/site.pb.h"

namespace netfed {

// Adds up what the sites found in their rows, and derives what they must share before training.
class RowStatistics {
 public:
  // The plan has the job's features. Unless it `takes_sums`, the sites send none.
  RowStatistics(Plan plan, bool takes_sums);

  void Expect(const std::string& site, const v1::Assignment& assignment);
  absl::Status Add(const std::string& site, const v1::Prepared& prepared);

  // Puts the rows of the sites that have been added in the status.
  void ShowRows(v1::JobStatus& status) const;

  // The rest is for when all have been added.

  // Puts the counts in the status, and gives warnings. Refuses a job that has no rows.
  absl::StatusOr<std::vector<std::string>> Describe(v1::JobStatus& status) const;

  int64_t nodes_with_rows() const { return nodes_with_rows_; }
  // Whether every total is a figure of one node, whose site withholds those.
  bool rests_on_withheld_node() const { return nodes_with_rows_ <= 1 && withholding_sites_ > 0; }

  // Takes the job's search for fills and knots one step further.
  absl::Status AdvanceSearch(v1::JobSpec& spec) const;
  // What holds for all sites, and for all later epochs.
  v1::Start FirstStart() const;
  std::map<std::string, v1::Start> Starts(const v1::Start& first, int64_t level) const;

 private:
  absl::Status ValidateMasks() const;
  void ShowDroppedRows(const std::optional<Census>& census, v1::JobStatus& status,
                       std::vector<std::string>& warnings) const;
  // Nothing if the sites have sent none.
  std::optional<Census> TotalCensus() const;

  Plan plan_;

  size_t sum_count_ = 0;
  size_t census_count_ = 0;  // Of those, the last.
  int64_t min_rows_ = 0;     // The highest of any site.
  std::map<std::string, std::set<uint32_t>> components_at_;
  GraphOutline outline_;
  std::map<std::string, std::vector<std::string>> peers_of_;
  std::map<std::string, int64_t> rows_at_;
  std::map<std::string, int64_t> nodes_at_;    // With rows.
  std::vector<std::string> in_need_of_peers_;  // See Prepared.needs_peer_with_rows.
  std::set<uint32_t> components_with_rows_;
  Total feature_sums_;
  bool has_fractional_weights_ = false;
  int64_t most_rows_ = 0;
  int64_t nodes_ignored_ = 0;
  int64_t models_withheld_ = 0;
  int64_t rows_ = 0;
  int64_t rows_dropped_ = 0;
  int64_t nodes_with_rows_ = 0;
  int64_t withholding_sites_ = 0;  // Of those that have rows, or may come to.
};

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_ROW_STATISTICS_H_
