#include "common/platform/base/status.h"

#include <absl/strings/cord.h>

#include <cerrno>
#include <nlohmann/json.hpp>
#include <system_error>

namespace netfed {
namespace {

constexpr char kPrivateDetail[] = "netfed/private-detail";
constexpr char kFixes[] = "netfed/fixes";

// Each is its text, its name and any value.
using PackedFixes = std::vector<std::vector<std::string>>;

PackedFixes FixesOf(const absl::Status& status) {
  const auto packed = status.GetPayload(kFixes);
  return packed ? nlohmann::json::from_cbor(std::string(*packed)).get<PackedFixes>()
                : PackedFixes();
}

}  // namespace

absl::Status Reworded(const absl::Status& status, const Notice& message) {
  absl::Status reworded(status.code(), message.text);
  PackedFixes fixes = FixesOf(status);
  for (const auto& [text, name, value] : message.fixes)
    fixes.push_back(value ? std::vector{text, name, *value} : std::vector{text, name});
  if (!fixes.empty()) {
    std::string packed;
    nlohmann::json::to_cbor(fixes, packed);
    reworded.SetPayload(kFixes, absl::Cord(packed));
  }
  if (auto detail = status.GetPayload(kPrivateDetail)) reworded.SetPayload(kPrivateDetail, *detail);
  return reworded;
}

absl::Status At(const Notice& where, const absl::Status& status) {
  return Reworded(status, Say("{}: {}", where, PublicMessage(status)));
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

Notice OwnerNotice(const absl::Status& status) {
  Notice notice(OwnerMessage(status));
  for (const auto& fix : FixesOf(status))
    notice.fixes.push_back({fix[0], fix[1], fix.size() > 2 ? std::optional(fix[2]) : std::nullopt});
  return notice;
}

std::string ErrnoText() { return std::generic_category().message(errno); }

}  // namespace netfed
