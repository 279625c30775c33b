#ifndef NETFED_SERVER_SITE_GUARD_INSPECTION_H_
#define NETFED_SERVER_SITE_GUARD_INSPECTION_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "netfed/v1/guard.pb.h"
#include "server/site/guard/job_rows.h"
#include "server/site/policy/policy.h"
#include "server/site/store/partitions.h"

namespace netfed {

// Looks in a job for ways to single out a row, and puts them in words for the site's owner.
class Inspection {
 public:
  // The plan and the graph must outlive it, and the rows stay as they are until ForgetRows. The job
  // has so many `sites`, and may use so many `threads`.
  Inspection(const Plan& plan, const Subgraph& graph, SeenRows seen, const Guard& guard,
             const std::string& submitter, int64_t sites, int threads);

  struct Review {
    std::vector<v1::Finding> findings;
    bool has_changed_partition = false;
  };
  // What follows from the job's rows, and from the earlier jobs. It refines the partition.
  Review OfJob(const Policy& policy, StoredPartition& stored) const;

  // The key that a finding of this kind would have, for one that follows from earlier jobs.
  std::string KeyAfterEarlierJobs(v1::FindingKind kind) const;

  // What OfModels may come to find.
  std::vector<v1::Finding> Foresee() const;

  StoredPartition LoadPartition(Disk& disk) const {
    return {disk, rows_->kind_of_table(), rows_->sorted().size()};
  }

  const Plan& plan() const { return plan_; }
  // Only OfModels may follow.
  void ForgetRows() { rows_.reset(); }

  // `has_dominant_row` is that of the job's result.
  std::vector<v1::Finding> OfModels(
      const std::function<bool(uint32_t node)>& has_dominant_row) const;

 private:
  v1::Finding MakeFinding(v1::FindingKind kind, const std::string& text,
                          std::string_view subject = "") const;
  void SideBySide(const std::function<void()>& first, const std::function<void()>& second) const;
  void FindDominantRows();
  std::vector<v1::Finding> OfRows(const Policy& policy) const;
  Review CompareWithEarlier(StoredPartition& stored) const;
  std::optional<v1::Finding> RareGroupFinding() const;
  // The nodes that have a dominant row, going by the rows alone.
  std::vector<bool> NodesWithDominantRows(bool by_leverage) const;
  std::vector<v1::Finding> DominantRowFindings(const std::vector<bool>& at_node) const;
  std::string NodesText(std::vector<uint32_t> nodes) const;

  const Plan& plan_;
  const Subgraph& graph_;
  Guard guard_;
  bool is_hidden_;  // The site's totals are, among those of other sites.
  int threads_;
  std::vector<int64_t> fewest_between_knots_;
  std::optional<JobRows> rows_;
  std::string identity_;  // What all keys of its findings have in common.
  std::vector<bool> dominated_;
  bool has_dominated_totals_ = false;
};

// For a private job at a site without a budget. `total` is the guarantee of all on its dataset.
std::vector<v1::Finding> FindWeakPrivacy(const std::string& job_id, const v1::Privacy& job,
                                         const v1::Privacy& total);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_INSPECTION_H_
