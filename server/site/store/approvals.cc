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
  v1::ApprovedFindings approved = LoadApprovals(disk);
  const int before = approved.keys_size();
  const auto add = [&](const std::string& key) {
    if (std::ranges::count(approved.keys(), key) == 0) approved.add_keys(key);
  };
  for (const v1::Finding& finding : findings) {
    add(finding.key());
    std::ranges::for_each(finding.other_keys(), add);
  }
  if (approved.keys_size() == before) return absl::OkStatus();
  approved.mutable_keys()->DeleteSubrange(0, std::max(0, approved.keys_size() - kMostKeys));
  return SaveFile(disk, kApprovalsName, approved);
}

}  // namespace netfed
