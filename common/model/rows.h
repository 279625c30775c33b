#ifndef NETFED_COMMON_MODEL_ROWS_H_
#define NETFED_COMMON_MODEL_ROWS_H_

#include <cstdint>
#include <span>
#include <vector>

namespace netfed {

// The rows of a site's nodes in one flat array, each node's together and in file order. A row is
// the features, then a constant 1 if there is an intercept, and then the label.
class Rows {
 public:
  // Makes room for `capacities[node]` rows at each node.
  Rows(std::span<const int64_t> capacities, size_t features, bool intercept);

  // False if the node has no room left.
  bool Add(uint32_t node, std::span<const double> features_and_label);

  // Sets each feature x to (x - centre) / scale.
  void Standardize(std::span<const double> centres, std::span<const double> scales);

  uint32_t nodes() const { return counts_.size(); }
  size_t features() const { return features_; }
  size_t dimension() const { return dimension_; }  // The number of weights.
  size_t stride() const { return dimension_ + 1; }
  int64_t count(uint32_t node) const { return counts_[node]; }

  const double* Row(uint32_t node, int64_t row) const { return values_.data() + Offset(node, row); }

 private:
  size_t Offset(uint32_t node, int64_t row) const { return (first_[node] + row) * stride(); }

  size_t features_;
  size_t dimension_;
  std::vector<int64_t> first_;
  std::vector<int64_t> counts_;
  std::vector<double> values_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_ROWS_H_
