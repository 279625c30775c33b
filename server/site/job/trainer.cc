#include "server/site/job/trainer.h"

#include "common/base/log.h"

namespace netfed {

int64_t Trainer::Store(JobPort& port, int64_t number, const v1::State& state) {
  const absl::StatusOr<int64_t> bytes = port.files().SaveCheckpoint(number, state);
  if (bytes.ok()) ++checkpoints_;
  if (!std::exchange(warned_, !bytes.ok()) && !bytes.ok()) {
    LogError("{}", OwnerMessage(bytes.status()));
    port.Warn(PublicMessage(bytes.status()));
  }
  return bytes.value_or(0);
}

}  // namespace netfed
