#ifndef NETFED_TESTS_FUZZ_INPUT_H_
#define NETFED_TESTS_FUZZ_INPUT_H_

#include <unistd.h>

#include <cstdint>
#include <string>

#include "common/base/file.h"

namespace netfed {

// Puts the fuzzer's bytes in a file, and gives a path to it that ends in `suffix`.
inline std::string AsFile(const uint8_t* data, size_t size, const std::string& suffix = "") {
  const std::string path = fmt::format("{}/netfed-fuzz-{}{}", ScratchFolder(), getpid(), suffix);
  if (!WriteFile(path, {reinterpret_cast<const char*>(data), size}).ok()) std::abort();
  return path;
}

}  // namespace netfed

#endif  // NETFED_TESTS_FUZZ_INPUT_H_
