#ifndef NETFED_COMMON_PLATFORM_SECURITY_ACCESS_H_
#define NETFED_COMMON_PLATFORM_SECURITY_ACCESS_H_

#include <optional>
#include <string>
#include <string_view>

#include "common/platform/security/certificate.h"

// Who may do what. Every rule is here; a site's own policy comes on top.

namespace netfed {

// Unknown on a connection without TLS, where anyone may do anything.
using Caller = std::optional<Identity>;

// Applied to every call before its handler runs. `method` is "/package.Service/Method", and one
// that has no rule is open to no one.
absl::Status MayCall(const Identity& caller, std::string_view method);

// The same for a caller that shows no certificate, where a server lets one connect at all.
absl::Status MayGuestCall(std::string_view method);

// Only its submitter may cancel or delete a job, or fetch its models.
absl::Status MayManageJob(const Caller& caller, const std::string& job_id,
                          const std::string& submitter);

absl::Status MaySpeakFor(const Caller& caller, const std::string& site);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_ACCESS_H_
