#include "server/site/store/approvals.h"

#include <algorithm>

#include "server/site/store/stored_file.h"

namespace netfed {
namespace {

constexpr char kApprovalsName[] = "guard/approved.findings";

v1::ApprovedFindings LoadApprovals(Disk& disk) {
  return LoadFile<v1::ApprovedFindings>(disk, kApprovalsName).value_or(v1::ApprovedFindings());
}

}  // namespace

std::vector<v1::Finding> Unapproved(Disk& disk, std::span<const v1::Finding> findings) {
  std::vector<v1::Finding> open(findings.begin(), findings.end());
  if (open.empty()) return open;
  const v1::ApprovedFindings approved = LoadApprovals(disk);
  std::erase_if(open, [&](const v1::Finding& finding) {
    return std::ranges::count(approved.keys(), finding.key()) > 0;
  });
  return open;
}

absl::Status Approve(Disk& disk, const google::protobuf::RepeatedPtrField<v1::Finding>& findings) {
  constexpr int kMostKeys = 10000;
  const std::vector<v1::Finding> open =
      Unapproved(disk, std::vector(findings.begin(), findings.end()));
  if (open.empty()) return absl::OkStatus();
  v1::ApprovedFindings approved = LoadApprovals(disk);
  for (const v1::Finding& finding : open) approved.add_keys(finding.key());
  approved.mutable_keys()->DeleteSubrange(0, std::max(0, approved.keys_size() - kMostKeys));
  return SaveFile(disk, kApprovalsName, approved);
}

}  // namespace netfed
