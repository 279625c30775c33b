#include "common/platform/base/status.h"

#include <absl/strings/cord.h>

#include <cerrno>
#include <system_error>

namespace netfed {
namespace {

constexpr char kPrivateDetail[] = "netfed/private-detail";

}  // namespace

absl::Status Reworded(const absl::Status& status, const std::string& message) {
  absl::Status reworded(status.code(), message);
  if (auto detail = status.GetPayload(kPrivateDetail)) reworded.SetPayload(kPrivateDetail, *detail);
  return reworded;
}

absl::Status At(std::string_view where, const absl::Status& status) {
  return Reworded(status, fmt::format("{}: {}", where, PublicMessage(status)));
}

absl::Status WithPrivateDetail(absl::Status status, std::string_view detail) {
  status.SetPayload(kPrivateDetail, absl::Cord(std::string(detail)));
  return status;
}

std::string PublicMessage(const absl::Status& status) { return std::string(status.message()); }

std::string OwnerMessage(const absl::Status& status) {
  const auto detail = status.GetPayload(kPrivateDetail);
  if (!detail) return PublicMessage(status);
  return fmt::format("{} ({})", PublicMessage(status), std::string(*detail));
}

std::string ErrnoText() { return std::generic_category().message(errno); }

}  // namespace netfed
