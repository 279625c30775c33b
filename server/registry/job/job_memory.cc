#include "server/registry/job/job_memory.h"

#include <algorithm>

#include "common/platform/base/text.h"
#include "common/platform/system/resources.h"
#include "common/spec/spec.h"
#include "server/registry/job/training.h"

namespace netfed {
namespace {

// A masked sum is held as it arrives, as a string in a message, and in that message's copy.
constexpr double kBytesForASum = 225;
// A share that comes in pieces takes only a stream's buffers.
constexpr double kBytesOfBuffers = 4e6;
// The graph is held whole and in its parts.
constexpr double kBytesForAGraphNode = 150;
constexpr double kBytesForAGraphEdge = 60;

double BytesFor(const v1::JobRecord& record) {
  // Those of the scores.
  constexpr double kUsualSums = 1000;
  const Plan plan = PlanOf(record.spec(), record.features());
  DataSummary data = DataSummaryOf(record);
  // A check takes no sums, and so must reckon that no feature has only 0 and 1.
  if (record.has_first_start() && data.scaling.scales.empty())
    data.scaling = {std::vector<double>(plan.inputs(), 0), std::vector<double>(plan.inputs(), 1)};
  const double sums = std::max(
      {plan.method->TotalSize(plan, data), 2 * static_cast<double>(plan.inputs()), kUsualSums});
  const double of_share = kBytesForASum * sums;
  const double of_site =
      data.level >= kLevelOfOwnModels ? std::min(of_share, kBytesOfBuffers) : of_share;
  // The total, and the matrices that are made of it, take as much as a whole share.
  return of_share + of_site * record.sites_size() +
         kBytesForAGraphNode * static_cast<double>(record.status().nodes()) +
         kBytesForAGraphEdge * static_cast<double>(record.status().edges());
}

}  // namespace

JobMemory::JobMemory(double most_bytes)
    : capacity_(most_bytes > 0 ? most_bytes : MemoryLeftForJobs().value_or(MachineMemoryBytes())) {}

absl::StatusOr<std::shared_ptr<void>> JobMemory::Reserve(const v1::JobRecord& record) {
  const double bytes = BytesFor(record);
  if (bytes > capacity_) {
    return BadInput(
        "the registry would need about {:.0f} MB of memory for the job at {}, but has {:.0f} MB; "
        "use fewer features, curves, folds or edges, or give the registry more",
        bytes / 1e6, Count(record.sites_size(), "site"), capacity_ / 1e6);
  }
  // A job that has begun was granted its memory before.
  const bool has_begun = record.status().state() == v1::JOB_STATE_RUNNING;
  auto reserved =
      budget_.Reserve(record.status().job_id(), bytes, has_begun ? INFINITY : capacity_);
  if (reserved.ok()) return reserved;
  return BadInput("the registry has no room for the job: {}", PublicMessage(reserved.status()));
}

}  // namespace netfed
