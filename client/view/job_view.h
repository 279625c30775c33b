#ifndef NETFED_CLIENT_VIEW_JOB_VIEW_H_
#define NETFED_CLIENT_VIEW_JOB_VIEW_H_

#include <cstdio>
#include <functional>
#include <string>

#include "client/remote/registry_client.h"
#include "common/platform/cli/notices.h"

namespace netfed {

struct ViewOptions {
  std::FILE* stream = stderr;  // For progress. Warnings and failures always go to stderr.
  bool json = PrintsJson();    // Each piece of news is one line of JSON.
  bool is_brief = false;       // Only progress is shown: no warnings, and nothing of the end.
  // Called once, when the job is first seen to train.
  std::function<void(const v1::JobStatus&)> on_running;
};

// Shows a job's progress until it ends, and gives its last status. A terminal gets a view that is
// drawn over and over, and a pipe about one new line a second.
absl::StatusOr<v1::JobStatus> FollowJob(const RegistryClient& registry, const std::string& job_id,
                                        ViewOptions options);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_JOB_VIEW_H_
