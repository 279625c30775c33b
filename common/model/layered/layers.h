#ifndef NETFED_COMMON_MODEL_LAYERED_LAYERS_H_
#define NETFED_COMMON_MODEL_LAYERED_LAYERS_H_

#include <span>
#include <vector>

#include "common/design/node_rows.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Computes rows' scores from a model's parameters: through tanh layers, if it has hidden ones, and
// then a linear one. The parameters are each layer's units in turn, and a unit is a weight for each
// of its inputs and then any intercept. The object holds scratch space.
class Layers {
 public:
  struct Layer {
    Eigen::Index size() const { return units * width; }

    Eigen::Index first = 0;  // Of its parameters.
    Eigen::Index units = 0;
    Eigen::Index inputs = 0;
    Eigen::Index width = 0;  // A unit's parameters.
  };

  Layers(const v1::JobSpec& spec, size_t scores, size_t inputs);

  std::span<const Layer> layers() const { return layers_; }
  Eigen::Index dimension() const { return layers_.back().first + layers_.back().size(); }

  // The scores of each row of x, valid until the next call.
  RowMatrix& Forward(const Eigen::Ref<const Vector>& w, const Inputs& x);

  // After Forward: turns a gradient in the scores, which it uses up, into that in the parameters.
  void Backward(const Eigen::Ref<const Vector>& w, const Inputs& x, RowMatrix& slopes,
                Vector& gradient);

 private:
  std::vector<Layer> layers_;
  std::vector<RowMatrix>
      outputs_;  // Of each layer. A hidden one's end with the next one's constant.
  RowMatrix earlier_slopes_;
};

inline std::span<double> RowOf(RowMatrix& matrix, Eigen::Index row) {
  return {matrix.row(row).data(), static_cast<size_t>(matrix.cols())};
}

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_LAYERED_LAYERS_H_
