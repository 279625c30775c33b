#ifndef NETFED_COMMON_DISCLOSURE_NOISE_PRIVATE_ROWS_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_PRIVATE_ROWS_H_

#include <functional>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/disclosure/noise/first_release.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// A private job's view of a dataset. It holds no row, and reads the tables anew for each release.
// What it makes of a line depends on no other line, and no line can make it fail.
class PrivateRows {
 public:
  enum class Part { kLearnt, kScored };
  // Gets the node's place in the list, and the row's inputs and label within their bounds.
  using Visitor = std::function<void(size_t node, const Vector& example)>;

  // Rows of other nodes are passed over. The `secret` decides which rows are held out.
  PrivateRows(const v1::JobSpec& spec, const Dataset& dataset, ModelMatrix matrix,
              std::vector<std::string> nodes, std::string secret);

  size_t nodes() const { return nodes_.size(); }
  const Bounds& bounds() const { return bounds_; }
  bool has_classes() const { return matrix_.has_classes(); }

  // The first call tells the owner's log what was left out or moved to a bound, and a later one if
  // the rows have changed.
  absl::Status ForEach(Part part, const Visitor& visit);

 private:
  class Coins;
  class Sink;

  double holdout_;
  Dataset dataset_;
  ModelMatrix matrix_;
  Bounds bounds_;
  std::vector<std::string> nodes_;
  std::string secret_;
  bool has_logged_ = false;
  int64_t usable_before_ = 0;
  size_t checksum_before_ = 0;
};

// Checks that every table has the selected columns, by its header alone.
absl::Status ValidateHeaders(const Dataset& dataset, const ModelMatrix& matrix);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_PRIVATE_ROWS_H_
