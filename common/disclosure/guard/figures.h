#ifndef NETFED_COMMON_DISCLOSURE_GUARD_FIGURES_H_
#define NETFED_COMMON_DISCLOSURE_GUARD_FIGURES_H_

#include <cstdint>
#include <optional>

namespace netfed {

// Which groups of a site's rows a job's figures tell apart, as its method declares it. Every job is
// taken to tell apart its nodes, its columns' values, and its folds or its holdout.
struct Figures {
  // Each node's rows are learnt in their order, so many at a time, and those left over never are.
  struct Batches {
    int64_t rows = 0;
    std::optional<int64_t> most;
  };

  // Each connected part of the graph has figures that rest on its rows alone. Otherwise the method
  // takes totals of the whole job, and hands their counts to Guard::AdmitTotals.
  bool by_component = true;
  std::optional<Batches> batches;
  // Its result tells each node's leverage. Otherwise the guard takes the node's rows as fitted
  // without any penalty, since a submitter who knows the penalty can undo it.
  bool tells_leverage = false;
  // All nodes get the same model, so no row has more leverage than in the totals.
  bool has_one_model = false;
  // It totals the products of columns, which show what a combination of them sets apart.
  bool combines_columns = true;
  // The registry can work out each node's part of its totals.
  bool by_node = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_GUARD_FIGURES_H_
