#ifndef NETFED_COMMON_METHOD_MULTILEVEL_SITE_NODE_BATCHES_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_SITE_NODE_BATCHES_H_

#include <functional>
#include <vector>

#include "common/method/core/learner.h"
#include "common/method/multilevel/equations/packer.h"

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

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_SITE_NODE_BATCHES_H_
