#include "common/platform/base/decoder.h"

#include <array>
#include <cerrno>

#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {

absl::StatusOr<Decoder> Decoder::Open(const std::string& encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(opened) == -1)
    return BadInput("the encoding {} is unknown here; `iconv --list` names the known ones",
                    Quoted(encoding));
  Decoder decoder;
  decoder.state_.reset(opened);
  return decoder;
}

bool Decoder::Convert(std::string_view& bytes, std::string& text) {
  while (true) {
    std::array<char, 4096> piece;
    char* in = const_cast<char*>(bytes.data());
    char* out = piece.data();
    size_t in_left = bytes.size();
    size_t out_left = piece.size();
    const int error = iconv(state_.get(), &in, &in_left, &out, &out_left) == SIZE_MAX ? errno : 0;
    text.append(piece.data(), out);
    bytes = {in, in_left};
    if (error != E2BIG) return error != EILSEQ;
  }
}

}  // namespace netfed
