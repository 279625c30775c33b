#ifndef NETFED_SERVER_SITE_STORE_JOB_FILES_H_
#define NETFED_SERVER_SITE_STORE_JOB_FILES_H_

#include <set>
#include <span>
#include <string>
#include <vector>

#include "common/method/core/archive.h"
#include "netfed/v1/stored.pb.h"
#include "server/site/store/bulk_files.h"
#include "server/site/store/disk.h"

namespace netfed {

// What a site stores of one job. docs/reference/stored-files.md lists the files. An error's message
// may leave the site, so the path is its private detail.
class JobFiles {
 public:
  // The registry resumes from either of two, while a third may be under way.
  static constexpr size_t kKeptCheckpoints = 3;

  // The id must be one that IsJobId accepts.
  JobFiles(Disk& disk, std::string job_id) : disk_(disk), job_id_(std::move(job_id)) {}

  Disk& disk() const { return disk_; }
  const std::string& job_id() const { return job_id_; }

  static bool IsJobId(std::string_view text);

  // The jobs that have any file, or with `unfinished_only` those that have a plan or a checkpoint.
  static std::set<std::string> Jobs(Disk& disk, bool unfinished_only);

  absl::Status SavePlan(const v1::Plan& plan);
  absl::StatusOr<v1::Plan> LoadPlan() const;

  // For a site that starts after a crash: counts that death in a live stream's plan.
  void NoteDeath();

  absl::Status ProbeDisk();

  // False for a site that keeps nothing on disk.
  bool keeps_checkpoints() const { return !disk_.path().empty(); }

  // Stores what `save` puts in the archive, and gives its size. Only the newest few are kept.
  absl::StatusOr<int64_t> SaveCheckpoint(int64_t number, const std::function<void(Archive&)>& save);
  BulkFiles BulkOfCheckpoint(int64_t number) const { return {disk_, CheckpointStem(number)}; }
  absl::StatusOr<v1::State> LoadCheckpoint(int64_t number) const;

  // Those that are whole, in ascending order. The others are logged and removed.
  std::vector<int64_t> SoundCheckpoints();
  void RemoveCheckpointsBut(std::span<const int64_t> numbers);

  absl::Status SaveModels(const v1::Models& models);
  absl::StatusOr<v1::Models> LoadModels() const;

  // The safetensors files of an own model: with what the nodes share, or `whole`.
  BulkFiles WeightFiles(bool whole) const {
    return {disk_, fmt::format("models/{}.{}", job_id_, whole ? "whole" : "shared")};
  }
  // One part of those, as Models.files.
  absl::StatusOr<v1::Models> LoadWeightFiles(bool whole, int64_t part) const;

  void RemoveModels() { disk_.Remove(ModelsName()); }

  absl::Status SaveProvenance(const v1::Provenance& provenance);
  absl::StatusOr<v1::Provenance> LoadProvenance() const;

  absl::Status SaveRequest(const v1::JobRequest& request);
  absl::StatusOr<v1::JobRequest> LoadRequest() const;
  absl::Status SaveReleases(const v1::Releases& releases);
  absl::StatusOr<v1::Releases> LoadReleases() const;
  // Writes models that may not leave as files that the owner can use. A site that keeps nothing on
  // disk writes none.
  absl::Status SaveOwnersResults(const v1::Models& models, const v1::JobSpec& spec,
                                 const std::string& node_column = "node");

  bool HasOwnersResults() const { return !disk_.List("results/" + job_id_).empty(); }

  // Removes the plan and the checkpoints, or with Erase everything.
  void Tidy();
  void Erase();

 private:
  std::vector<int64_t> Checkpoints() const;
  std::string CheckpointStem(int64_t number) const {
    return fmt::format("work/{}.{}", job_id_, number);
  }
  std::string CheckpointName(int64_t number) const {
    return CheckpointStem(number) + ".checkpoint";
  }
  absl::Status ReadThrough(int64_t number) const;
  std::string PlanName() const { return "work/" + job_id_ + ".plan"; }
  std::string ModelsName() const { return "models/" + job_id_ + ".models"; }
  std::string ProvenanceName() const { return "models/" + job_id_ + ".provenance"; }

  std::string RequestName() const { return "requests/" + job_id_ + ".request"; }
  std::string ReleasesName() const { return "releases/" + job_id_ + ".releases"; }

  Disk& disk_;
  std::string job_id_;
};

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_JOB_FILES_H_
