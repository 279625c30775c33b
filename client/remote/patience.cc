#include "client/remote/patience.h"

#include "client/terminal/terminal.h"
#include "common/platform/base/clock.h"

namespace netfed {

absl::Status Patiently(const std::function<absl::Status()>& call) {
  const Time deadline = Now() + std::chrono::minutes(2);
  for (bool is_first = true;; is_first = false) {
    absl::Status status = call();
    if (!(absl::IsUnavailable(status) || absl::IsAborted(status)) || Now() > deadline)
      return status;
    if (is_first) Warn("trying again for two minutes: " + PublicMessage(status));
    Pause({}, std::chrono::seconds(1));
  }
}

void AwaitModels(const RegistryClient& registry, const v1::JobStatus& job) {
  for (int asked = 0; !job.models_waited_at().empty(); ++asked) {
    const absl::Status fetched = registry.Models(job.job_id(), /*partial=*/false).status();
    if (!absl::IsAborted(fetched)) break;
    if (asked == 0) Tell(fmt::format("waiting for the models of job {}", job.job_id()));
    Pause({}, std::chrono::milliseconds(std::min(250 * (asked + 1), 30'000)));
  }
}

}  // namespace netfed
