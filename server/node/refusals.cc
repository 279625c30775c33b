#include "server/node/refusals.h"

#include "common/base/audit.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace netfed {

void Refusals::Note(const std::string& site, const std::string& job_id, const std::string& reason) {
  constexpr size_t kMostNoted = 10000;
  const std::string job = job_id.substr(0, 64);
  const std::lock_guard lock(mutex_);
  if (noted_.size() >= kMostNoted || !noted_.emplace(site, job).second) return;
  LogWarning("refused a message from site {} for job {}: {}", site, Quoted(job), reason);
  Audit("message_refused", {{"site", site}, {"job_id", job}, {"reason", reason}});
}

}  // namespace netfed
