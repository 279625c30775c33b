#include "common/platform/join/token.h"

#include <absl/strings/escaping.h>

#include <algorithm>

#include "common/platform/security/authority.h"

namespace netfed {
namespace {

constexpr std::string_view kTokenPrefix = "netfed1-";
constexpr size_t kChecksumBytes = 4;

std::string Encoded(const std::string& bytes) {
  return std::string(kTokenPrefix) +
         absl::WebSafeBase64Escape(bytes + Digest(bytes).substr(0, kChecksumBytes));
}

}  // namespace

std::string TokenText(const v1::Token& token) { return Encoded(token.SerializeAsString()); }

absl::StatusOr<v1::Token> ParseToken(std::string_view text) {
  if (!text.starts_with(kTokenPrefix))
    return BadInput("a token begins with {}; give the whole line that `netfed invite` printed",
                    kTokenPrefix);
  std::string bytes;
  if (absl::WebSafeBase64Unescape(std::string(text.substr(kTokenPrefix.size())), &bytes))
    bytes.resize(bytes.size() - std::min(bytes.size(), kChecksumBytes));
  v1::Token token;
  if (Encoded(bytes) == text && token.ParseFromString(bytes)) return token;
  return BadInput("the token is cut short or altered; copy it again, as one word");
}

std::string TokenId(std::string_view text) { return absl::BytesToHexString(Digest(text)); }

}  // namespace netfed
