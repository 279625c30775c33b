#include "common/method/multilevel/equations/packer.h"

#include <algorithm>

namespace netfed::multilevel {

void Packer::Carry(std::span<double> values) {
  if (mode_ == Mode::kWrite) {
    written_.insert(written_.end(), values.begin(), values.end());
  } else if (mode_ == Mode::kRead && unread_.size() >= values.size()) {
    std::ranges::copy(unread_.first(values.size()), values.begin());
    unread_ = unread_.subspan(values.size());
  } else {
    std::ranges::fill(values, 0);
    is_sound_ = false;
  }
}

void Packer::Carry(bool& flag) {
  double number = flag ? 1 : 0;
  Carry(number);
  flag = number != 0;
}

void Packer::CarrySymmetric(Matrix& matrix, Index size) {
  if (mode_ != Mode::kWrite) matrix.resize(size, size);
  for (Index j = 0; j < size; ++j) {
    Carry(std::span(&matrix(j, j), size - j));
    for (Index i = j + 1; i < size; ++i) matrix(j, i) = matrix(i, j);
  }
}

}  // namespace netfed::multilevel
