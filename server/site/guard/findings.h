#ifndef NETFED_SERVER_SITE_GUARD_FINDINGS_H_
#define NETFED_SERVER_SITE_GUARD_FINDINGS_H_

#include <map>
#include <span>
#include <string>

#include "netfed/v1/guard.pb.h"
#include "netfed/v1/stored.pb.h"
#include "server/site/data/holdings.h"
#include "server/site/store/job_files.h"

namespace netfed {

// What a site's policy and its owner make of findings.

enum class Passage { kPasses, kWaits, kRefused };

Passage PassageOf(std::span<const v1::Finding> findings, v1::Findings rule, Disk& disk);

// All that a submitter is told of them. `subject` is "the job" or "its models".
absl::Status RefuseByFindings(std::string_view subject);

// Puts a finding in the log, the audit log and the counts.
void ReportFinding(const std::string& job_id, const v1::Finding& finding);

// How many of each kind have been reported since the process began.
std::map<std::string, int64_t> CountFindings();

// Whether a job's models may leave now. If they wait and `asks_owner`, the job is marked as
// waiting.
absl::StatusOr<Passage> PassageOfModels(const v1::Provenance& provenance, const Holdings& holdings,
                                        const JobFiles& files, bool asks_owner);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_FINDINGS_H_
