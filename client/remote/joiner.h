#ifndef NETFED_CLIENT_REMOTE_JOINER_H_
#define NETFED_CLIENT_REMOTE_JOINER_H_

#include <string>

#include "common/platform/cli/shared_flags.h"
#include "netfed/v1/joining.pb.h"

namespace netfed {

// Redeems a token, and makes `folder` the participant's --tls folder. The key is made here and
// stays here. After any failure, the same call can be made again. Gives what the token holds.
absl::StatusOr<v1::Token> JoinWithToken(const std::string& text, const ProxyFlag& proxy,
                                        const std::string& folder);

}  // namespace netfed

#endif  // NETFED_CLIENT_REMOTE_JOINER_H_
