#include "server/site/job/trainer.h"

#include "common/platform/base/log.h"

namespace netfed {

int64_t Trainer::Store(JobContext& context, int64_t number,
                       const std::function<void(Archive&)>& save) {
  const absl::StatusOr<int64_t> bytes = context.files.SaveCheckpoint(number, save);
  // The next step finds that out too.
  if (own::IsAway(bytes.status())) return 0;
  if (bytes.ok()) ++checkpoints_;
  if (!std::exchange(warned_, !bytes.ok()) && !bytes.ok()) {
    LogError("{}", OwnerMessage(bytes.status()));
    context.Warn(PublicMessage(bytes.status()));
  }
  return bytes.value_or(0);
}

}  // namespace netfed
