#ifndef NETFED_SERVER_NODE_MODEL_STORE_H_
#define NETFED_SERVER_NODE_MODEL_STORE_H_

#include <map>
#include <mutex>
#include <string>

#include "common/base/status.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Keeps each finished job's models, in `<state folder>/<job id>.models`. Safe for any thread.
class ModelStore {
 public:
  // With an empty `state_folder`, models are kept in memory.
  explicit ModelStore(std::string state_folder) : folder_(std::move(state_folder)) {}

  absl::Status Save(const std::string& job_id, const v1::Models& models);
  absl::StatusOr<v1::Models> Load(const std::string& job_id) const;

  // Writes `<state folder>/results/<job id>/models.csv`.
  absl::Status WriteForOwner(const std::string& job_id, const v1::Models& models) const;

 private:
  absl::StatusOr<std::string> PathOf(const std::string& job_id) const;

  std::string folder_;
  mutable std::mutex mutex_;
  std::map<std::string, v1::Models> in_memory_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_NODE_MODEL_STORE_H_
