#include "common/platform/security/access.h"

#include <algorithm>
#include <map>
#include <vector>

#include "common/platform/base/text.h"
#include "common/platform/system/audit.h"

namespace netfed {
namespace {

constexpr std::string_view kJoinMethod = "/netfed.v1.JoinService/Join";

const std::map<std::string_view, std::vector<Role>>& Rules() {
  using enum Role;
  static const std::map<std::string_view, std::vector<Role>> rules = {
      {"/netfed.v1.RegistryService/GetJob", {kViewer, kSubmitter}},
      {"/netfed.v1.RegistryService/ListJobs", {kViewer, kSubmitter}},
      {"/netfed.v1.RegistryService/ListSites", {kViewer, kSubmitter}},
      {"/netfed.v1.RegistryService/WatchJob", {kViewer, kSubmitter}},
      {"/netfed.v1.RegistryService/SubmitJob", {kSubmitter}},
      {"/netfed.v1.RegistryService/CheckJob", {kSubmitter}},
      {"/netfed.v1.RegistryService/DescribeData", {kSubmitter}},
      {"/netfed.v1.RegistryService/DeleteJob", {kSubmitter}},
      {"/netfed.v1.RegistryService/GetGraph", {kSubmitter}},
      {"/netfed.v1.RegistryService/CancelJob", {kSubmitter}},
      {"/netfed.v1.RegistryService/GetModels", {kSubmitter}},
      {"/netfed.v1.SiteService/Attach", {kSite}},
      {"/netfed.v1.SiteService/Relay", {kSite}},
      {"/netfed.v1.PeerService/Link", {kSite}},
      {kJoinMethod, {kViewer, kSubmitter, kSite}},
      {"/netfed.v1.JoinService/Renew", {kViewer, kSubmitter, kSite}},
      {"/grpc.health.v1.Health/Check", {kViewer, kSubmitter, kSite, kRegistry}},
      {"/grpc.health.v1.Health/Watch", {kViewer, kSubmitter, kSite, kRegistry}},
      {"/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
       {kViewer, kSubmitter, kSite, kRegistry}},
  };
  return rules;
}

absl::Status Refuse(const Identity& caller, const std::string& reason) {
  const std::string message = fmt::format("{} {}", caller.ToString(), reason);
  AuditRefusal("call_refused", caller.ToString(),
               {{"who", caller.ToString()}, {"reason", message}});
  return absl::PermissionDeniedError(message);
}

}  // namespace

absl::Status MayCall(const Identity& caller, std::string_view method) {
  const auto rule = Rules().find(method);
  if (rule == Rules().end())
    return Refuse(caller, "called " + Quoted(method) + ", which is open to no one here");
  if (std::ranges::count(rule->second, caller.role) > 0) return absl::OkStatus();
  return Refuse(caller,
                fmt::format("may not call {}; use a {}'s certificate",
                            method.substr(method.rfind('/') + 1), RoleName(rule->second[0])));
}

absl::Status MayGuestCall(std::string_view method) {
  if (method == kJoinMethod) return absl::OkStatus();
  const std::string reason = "a caller without a certificate can only redeem a token";
  AuditRefusal("call_refused", "", {{"reason", reason}});
  return absl::UnauthenticatedError(reason);
}

absl::Status MayManageJob(const Caller& caller, const std::string& job_id,
                          const std::string& submitter) {
  // A job that was submitted without TLS belongs to all.
  if (!caller || submitter.empty() || caller->name == submitter) return absl::OkStatus();
  return Refuse(*caller, fmt::format("may only read the status of job {}; ask its submitter, {}",
                                     job_id, Quoted(submitter)));
}

absl::Status MaySpeakFor(const Caller& caller, const std::string& site) {
  if (!caller || caller->name == site) return absl::OkStatus();
  return Refuse(*caller, "may not speak for site " + Quoted(site));
}

}  // namespace netfed
