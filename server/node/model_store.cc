#include "server/node/model_store.h"

#include <zlib.h>

#include "common/base/file.h"
#include "common/base/text.h"
#include "common/job/models_file.h"

namespace netfed {
namespace {

// A file is the line "netfed-models VERSION CRC32", and then a serialised v1::Models.
constexpr std::string_view kKindAndVersion = "netfed-models 1 ";

std::string FirstLine(std::string_view payload) {
  const auto checksum = crc32_z(0, reinterpret_cast<const Bytef*>(payload.data()), payload.size());
  return fmt::format("{}{:08x}\n", kKindAndVersion, checksum);
}

}  // namespace

absl::StatusOr<std::string> ModelStore::PathOf(const std::string& job_id) const {
  if (job_id.empty() || job_id.size() > 64 ||
      job_id.find_first_not_of("0123456789abcdefghijklmnopqrstuvwxyz-") != std::string::npos) {
    return Fault("{} is not a job id", Quoted(job_id));
  }
  return fmt::format("{}/{}.models", folder_, job_id);
}

absl::Status ModelStore::Save(const std::string& job_id, const v1::Models& models) {
  ASSIGN_OR_RETURN(const std::string path, PathOf(job_id));
  if (folder_.empty()) {
    const std::lock_guard lock(mutex_);
    in_memory_[job_id] = models;
    return absl::OkStatus();
  }
  const std::string payload = models.SerializeAsString();
  return WriteFile(path, FirstLine(payload) + payload, /*durable=*/true);
}

absl::Status ModelStore::WriteForOwner(const std::string& job_id, const v1::Models& models) const {
  if (folder_.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(PathOf(job_id).status());
  const std::string folder = fmt::format("{}/results/{}", folder_, job_id);
  RETURN_IF_ERROR(MakeFolder(folder));
  return WriteModels(models, folder + "/models.csv");
}

absl::StatusOr<v1::Models> ModelStore::Load(const std::string& job_id) const {
  ASSIGN_OR_RETURN(const std::string path, PathOf(job_id));
  const absl::Status gone = Fault("its state no longer holds the models; run the job again");
  if (folder_.empty()) {
    const std::lock_guard lock(mutex_);
    const auto found = in_memory_.find(job_id);
    if (found == in_memory_.end()) return gone;
    return found->second;
  }
  const absl::StatusOr<std::string> file = ReadFile(path);
  if (!file.ok()) return WithPrivateDetail(gone, PublicMessage(file.status()));
  if (file->starts_with("netfed-models ") && !file->starts_with(kKindAndVersion)) {
    return Fault("the models were stored by a later version of netfed-node; upgrade it");
  }
  const std::string_view payload = std::string_view(*file).substr(file->find('\n') + 1);
  v1::Models models;
  if (!file->starts_with(FirstLine(payload)) ||
      !models.ParseFromArray(payload.data(), static_cast<int>(payload.size()))) {
    return Fault("the stored models are damaged; restore {}.models, or run the job again", job_id);
  }
  return models;
}

}  // namespace netfed
