#include "common/method/core/shared_part.h"

namespace netfed {

v1::Models TakeSharedPart(v1::Models& models) {
  v1::Models shared;
  shared.mutable_directions()->Swap(models.mutable_directions());
  return shared;
}

std::vector<v1::Models> CutSharedPart(const v1::Models& shared, size_t bytes) {
  std::vector<v1::Models> pieces;
  size_t filled = bytes;
  for (const v1::Direction& direction : shared.directions()) {
    if (filled >= bytes) {
      pieces.emplace_back();
      filled = 0;
    }
    *pieces.back().add_directions() = direction;
    filled += direction.ByteSizeLong() + 5;
  }
  return pieces;
}

}  // namespace netfed
