#ifndef NETFED_COMMON_PLATFORM_JOIN_TOKEN_H_
#define NETFED_COMMON_PLATFORM_JOIN_TOKEN_H_

#include <string>
#include <string_view>

#include "common/platform/base/status.h"
#include "netfed/v1/joining.pb.h"

namespace netfed {

std::string TokenText(const v1::Token& token);

// Refuses a text that has been cut short or changed on its way.
absl::StatusOr<v1::Token> ParseToken(std::string_view text);

// Names a token, and cannot stand in for it.
std::string TokenId(std::string_view text);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_JOIN_TOKEN_H_
