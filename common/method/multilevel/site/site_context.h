#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_CONTEXT_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_CONTEXT_H_

#include <functional>
#include <vector>

#include "common/method/core/learner.h"
#include "common/method/core/lockstep.h"
#include "common/method/multilevel/equations/packer.h"
#include "common/method/multilevel/site/dealt_rows.h"
#include "common/method/multilevel/site/laplacian.h"

namespace netfed::multilevel {

// Spreads work on a site's nodes over its threads. The batches follow from the site's data alone
// and their sums are added in order, so the number of threads changes no bit.
class NodeBatches {
 public:
  using Work = std::function<void(size_t batch, uint32_t first, uint32_t last)>;

  explicit NodeBatches(const Task& task);

  size_t size() const { return ends_.size(); }
  void Run(const Work& work) const;

  // Has `work(first, last, message)` fill a message of zeros for each batch, and gives their sum.
  template <typename Message, typename Sizes, typename Fill>
  std::vector<double> Total(const Sizes& sizes, const Fill& fill) const {
    std::vector<std::vector<double>> parts(size());
    Run([&](size_t batch, uint32_t first, uint32_t last) {
      auto message = AllZero<Message>(sizes);
      fill(first, last, message);
      parts[batch] = Written(std::move(message), sizes);
    });
    for (size_t batch = 1; batch < size(); ++batch) AddTo(parts[batch], parts[0]);
    return std::move(parts[0]);
  }

  static void AddTo(std::span<const double> part, std::span<double> total) {
    AsVector(total) += AsVector(part);
  }

 private:
  int threads_;
  std::vector<uint32_t> ends_;
};

// What all fits at a site work with.
struct SiteContext {
  // All three must outlive it.
  SiteContext(const Task& its_task, const Setup& its_setup, const VectorArray& its_keys)
      : task(its_task),
        setup(its_setup),
        keys(its_keys),
        dealt_rows(task, setup),
        batches(task),
        laplacian(task.graph, setup.counts),
        is_reached(InComponentWithRows(task)) {}

  // Keeps an array with an entry for each node in a checkpoint.
  void SaveOrLoad(Archive& archive, const std::string& name, std::span<double> values) const {
    archive.SaveOrLoadLong(name, values, /*may_use_bulk=*/task.level >= kLevelOfOwnModels);
  }

  const Task& task;
  const Setup& setup;
  const VectorArray& keys;  // For each slot.
  DealtRows dealt_rows;
  NodeBatches batches;
  Laplacian laplacian;
  std::vector<bool> is_reached;  // For each node: whether its component has rows.
};

// One node's entry in an array of matrices.
inline Eigen::Map<RowMatrix> BlockOf(VectorArray& array, uint32_t node, Index rows) {
  return {array[node].data(), rows, static_cast<Index>(array.width()) / std::max<Index>(rows, 1)};
}
inline Eigen::Map<const RowMatrix> BlockOf(const VectorArray& array, uint32_t node, Index rows) {
  return {array[node].data(), rows, static_cast<Index>(array.width()) / std::max<Index>(rows, 1)};
}

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_SITE_CONTEXT_H_
