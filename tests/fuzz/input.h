#ifndef NETFED_TESTS_FUZZ_INPUT_H_
#define NETFED_TESTS_FUZZ_INPUT_H_

#include <unistd.h>

#include <cstdint>
#include <string>

#include "common/io/dataset/dataset.h"
#include "common/platform/system/file.h"

namespace netfed {

// Puts the fuzzer's bytes in a file, and gives a path to it that ends in `suffix`.
inline std::string AsFile(const uint8_t* data, size_t size, const std::string& suffix = "") {
  const std::string path = fmt::format("{}/netfed-fuzz-{}{}", ScratchFolder(), getpid(), suffix);
  if (!WriteFile(path, {reinterpret_cast<const char*>(data), size}).ok()) std::abort();
  return path;
}

inline void ReadEveryCell(const std::string& path) {
  const auto table = OpenTable(path, {.node_column = "node"});
  while (table.ok() && (*table)->Next().value_or(false)) {
    for (size_t column = 0; column < (*table)->columns().size(); ++column) {
      if (!(*table)->columns()[column].empty()) (*table)->Number(column).IgnoreError();
    }
  }
}

}  // namespace netfed

#endif  // NETFED_TESTS_FUZZ_INPUT_H_
