#include "common/model/layered/layers.h"

namespace netfed {
namespace {

using Eigen::Index;

// One type for every operand of a product, so that few products have to be compiled.
Inputs View(const double* first, Index rows, Index columns, Index stride) {
  return {first, rows, columns, Eigen::OuterStride<>(stride)};
}
Inputs View(const RowMatrix& matrix) {
  return View(matrix.data(), matrix.rows(), matrix.cols(), matrix.cols());
}

}  // namespace

Layers::Layers(const v1::JobSpec& spec, size_t scores, size_t inputs) {
  std::vector<Index> sizes(spec.hidden().begin(), spec.hidden().end());
  sizes.push_back(static_cast<Index>(scores));
  auto before = static_cast<Index>(inputs);
  for (const Index units : sizes) {
    layers_.push_back({.first = layers_.empty() ? 0 : dimension(),
                       .units = units,
                       .inputs = before,
                       .width = before + (spec.intercept() ? 1 : 0)});
    before = units;
  }
  outputs_.resize(layers_.size());
}

RowMatrix& Layers::Forward(const Eigen::Ref<const Vector>& w, const Inputs& x) {
  for (size_t l = 0; l < layers_.size(); ++l) {
    const Layer& layer = layers_[l];
    const bool is_hidden = l + 1 < layers_.size();
    RowMatrix& output = outputs_[l];
    output.setZero(x.rows(), is_hidden ? layers_[l + 1].width : layer.units);
    output.leftCols(layer.units).noalias() +=
        (l == 0 ? x : View(outputs_[l - 1])) *
        View(w.data() + layer.first, layer.units, layer.width, layer.width).transpose();
    if (!is_hidden) break;
    // tanh, by way of the exponential, which Eigen vectorises.
    output = 1 - 2 / ((2 * output.array()).exp() + 1);
    output.rightCols(output.cols() - layer.units).setOnes();
  }
  return outputs_.back();
}

void Layers::Backward(const Eigen::Ref<const Vector>& w, const Inputs& x, RowMatrix& slopes,
                      Vector& gradient) {
  gradient.resize(dimension());
  for (size_t l = layers_.size(); l-- > 0;) {
    const Layer& layer = layers_[l];
    Eigen::Map<RowMatrix>(&gradient[layer.first], layer.units, layer.width).noalias() =
        View(slopes).transpose() * (l == 0 ? x : View(outputs_[l - 1]));
    if (l == 0) break;
    earlier_slopes_.noalias() =
        View(slopes) * View(w.data() + layer.first, layer.units, layer.inputs, layer.width);
    slopes =
        earlier_slopes_.array() * (1 - outputs_[l - 1].leftCols(layer.inputs).array().square());
  }
}

}  // namespace netfed
