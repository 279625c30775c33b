#ifndef NETFED_COMMON_PLATFORM_BASE_DECODER_H_
#define NETFED_COMMON_PLATFORM_BASE_DECODER_H_

#include <iconv.h>

#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace netfed {

// Turns text into UTF-8, from any encoding that iconv knows.
class Decoder {
 public:
  static absl::StatusOr<Decoder> Open(const std::string& encoding);

  // Moves what it can from `bytes` to `text`, and leaves a character that is cut off at the end.
  // False means that it has stopped at bytes that the encoding lacks.
  bool Convert(std::string_view& bytes, std::string& text);

 private:
  std::unique_ptr<void, decltype(&iconv_close)> state_{nullptr, iconv_close};
};

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_BASE_DECODER_H_
