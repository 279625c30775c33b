#ifndef NETFED_COMMON_PROTOCOL_CHECKPOINT_INTERVAL_H_
#define NETFED_COMMON_PROTOCOL_CHECKPOINT_INTERVAL_H_

#include <algorithm>
#include <chrono>
#include <cstdint>

namespace netfed {

// How long to train after a checkpoint of this size, so that storing takes a few hundredths of the
// time even at 100 MB a second.
inline std::chrono::milliseconds CheckpointInterval(int64_t bytes) {
  return std::chrono::milliseconds(1000 + std::clamp<int64_t>(bytes / 3000, 0, 3'600'000));
}

}  // namespace netfed

#endif  // NETFED_COMMON_PROTOCOL_CHECKPOINT_INTERVAL_H_
