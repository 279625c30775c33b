#ifndef NETFED_COMMON_PLATFORM_SECURITY_CERTIFICATE_H_
#define NETFED_COMMON_PLATFORM_SECURITY_CERTIFICATE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/platform/base/status.h"

namespace netfed {

enum class Role { kRegistry, kSite, kSubmitter, kViewer };

std::string_view RoleName(Role role);
std::optional<Role> RoleNamed(std::string_view name);

// Who holds a certificate: its subject's organisational unit (OU) and common name (CN).
struct Identity {
  // `site "oslo"`.
  std::string ToString() const;

  // Whether `other` is this one. An empty name stands for any.
  bool Covers(const Identity& other) const {
    return role == other.role && (name.empty() || name == other.name);
  }

  Role role = Role::kViewer;
  std::string name;
};

// A certificate is valid from a little over an hour before it is issued, for clocks that lag.
inline constexpr int64_t kSkewSeconds = 3900;

// The organisation (O) in the subject of a certificate that a registry gave for an invitation.
inline constexpr char kInvited[] = "netfed invitation";

struct Certificate {
  // Reads the first certificate in `pem`. Any others are the authorities between it and a root.
  static absl::StatusOr<Certificate> Parse(std::string_view pem);

  bool HasExpired() const;
  // As when it was issued by a clock that ran ahead.
  bool IsYetToBegin() const;
  std::string ExpiryDate() const;
  // Whether it renews itself, and a third of its life has passed.
  bool IsDueForRenewal() const;
  // Whether it is a later certificate for the same key and name, from the same authority.
  bool Renews(const Certificate& earlier) const;
  bool HasKeyOf(const Certificate& other) const;

  Identity identity;
  int64_t issue_time = 0;  // Both in seconds since 1970.
  int64_t expiry = 0;
  bool is_invited = false;
  std::string chain;  // The text that it was read from.
};

// "2031-05-17", for seconds since 1970.
std::string DateText(int64_t time);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SECURITY_CERTIFICATE_H_
