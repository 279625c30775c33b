#ifndef NETFED_SERVER_SITE_GUARD_JOB_ROWS_H_
#define NETFED_SERVER_SITE_GUARD_JOB_ROWS_H_

#include <vector>

#include "common/disclosure/guard/guard.h"
#include "common/graph/subgraph.h"
#include "common/method/core/plan.h"
#include "server/site/data/seen_rows.h"

namespace netfed {

// Which of a site's rows a job uses and learns from, going by what its method declares.
class JobRows {
 public:
  // The plan, the graph and the rows must outlive it.
  JobRows(const Plan& plan, const Subgraph& graph, SeenRows seen, const Guard& guard);

  // Those that are not held out, in the data's units.
  template <typename Visitor>
  void ForEachLearnt(uint32_t node, const Visitor& visit) const {
    for (int64_t row = 0; row < used(node); ++row) {
      if (is_held_out_.empty() || !is_held_out_[first_[node] + row])
        visit(rows_.Range(node, row, 1));
    }
  }

  int64_t used(uint32_t node) const { return first_[node + 1] - first_[node]; }
  int64_t HeldOut(uint32_t node) const;

  // These are for Refine. Sort may run beside the calls above.
  void Sort() { SortByKey(sorted_); }
  std::span<const UsedRow> sorted() const { return sorted_; }
  uint64_t deal() const { return deal_; }
  uint32_t NodeOf(uint32_t group) const { return node_of_group_[group]; }

  // It tells these rows from any others, whatever their order.
  uint64_t digest() const { return digest_; }
  const std::string& kind_of_table() const { return kind_of_table_; }

 private:
  void Group(const ModelMatrix& matrix, const Guard& guard);

  const Rows& rows_;
  std::vector<UsedRow> sorted_;
  std::string kind_of_table_;
  std::vector<int64_t> first_ = {0};
  std::vector<bool> is_held_out_;
  std::vector<uint32_t> node_of_group_;
  uint64_t digest_ = 0;
  uint64_t deal_ = 0;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_JOB_ROWS_H_
