#include "server/site/store/job_files.h"

#include <algorithm>
#include <charconv>

#include "common/platform/base/log.h"
#include "common/platform/system/file.h"
#include "common/results/model_files.h"
#include "server/site/store/stored_file.h"

namespace netfed {

bool JobFiles::IsJobId(std::string_view text) {
  return !text.empty() && text.size() <= 64 &&
         text.find_first_not_of("0123456789abcdefghijklmnopqrstuvwxyz-") == std::string::npos;
}

std::set<std::string> JobFiles::Jobs(Disk& disk, bool unfinished_only) {
  std::set<std::string> jobs;
  for (const std::string folder : {"work", "models", "requests", "releases"}) {
    for (const std::string& name : disk.List(folder)) {
      const std::string id = name.substr(0, name.find('.')).substr(folder.size() + 1);
      if (IsJobId(id)) jobs.insert(id);
    }
    if (unfinished_only) break;
  }
  return jobs;
}

absl::Status JobFiles::SavePlan(const v1::Plan& plan) { return SaveFile(disk_, PlanName(), plan); }
absl::StatusOr<v1::Plan> JobFiles::LoadPlan() const {
  return LoadFile<v1::Plan>(disk_, PlanName());
}

void JobFiles::NoteDeath() {
  absl::StatusOr<v1::Plan> plan = LoadPlan();
  if (!plan.ok() || plan->orders().empty()) return;
  plan->set_deaths(plan->deaths() + 1);
  SavePlan(*plan).IgnoreError();
}

absl::Status JobFiles::ProbeDisk() {
  const absl::Status room = disk_.ProbeDisk();
  if (room.ok()) return room;
  return Fault("cannot store its files: {}; make room on the disk of its state folder",
               PublicMessage(room));
}

absl::StatusOr<int64_t> JobFiles::SaveCheckpoint(int64_t number,
                                                 const std::function<void(Archive&)>& save) {
  v1::State state;
  BulkFiles bulk = BulkOfCheckpoint(number);
  Archive archive(Archive::Mode::kSave, state, &bulk);
  save(archive);
  RETURN_IF_ERROR(archive.status());
  ASSIGN_OR_RETURN(const int64_t bulk_bytes, bulk.Close());
  state.set_has_bulk(bulk_bytes > 0);
  RETURN_IF_ERROR(SaveFile(disk_, CheckpointName(number), state));
  const std::vector<int64_t> numbers = Checkpoints();
  RemoveCheckpointsBut(std::span(numbers).last(std::min(numbers.size(), kKeptCheckpoints)));
  return state.GetCachedSize() + bulk_bytes;
}

absl::StatusOr<v1::State> JobFiles::LoadCheckpoint(int64_t number) const {
  return LoadFile<v1::State>(disk_, CheckpointName(number));
}

std::vector<int64_t> JobFiles::Checkpoints() const {
  const std::string prefix = "work/" + job_id_ + ".";
  std::vector<int64_t> numbers;
  for (const std::string& name : disk_.List("work")) {
    int64_t number = 0;
    if (name.starts_with(prefix))
      std::from_chars(name.data() + prefix.size(), name.data() + name.size(), number);
    if (name == CheckpointName(number)) numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

absl::Status JobFiles::ReadThrough(int64_t number) const {
  ASSIGN_OR_RETURN(const v1::State state, LoadCheckpoint(number));
  return state.has_bulk() ? BulkOfCheckpoint(number).ReadThrough() : absl::OkStatus();
}

std::vector<int64_t> JobFiles::SoundCheckpoints() {
  std::vector<int64_t> numbers = Checkpoints();
  std::erase_if(numbers, [&](int64_t number) {
    const absl::Status status = ReadThrough(number);
    if (absl::IsDataLoss(status))
      LogWarning("{} is damaged, and is passed over", CheckpointName(number));
    return absl::IsDataLoss(status) || absl::IsNotFound(status);
  });
  RemoveCheckpointsBut(numbers);
  return numbers;
}

void JobFiles::RemoveCheckpointsBut(std::span<const int64_t> numbers) {
  for (const int64_t number : Checkpoints()) {
    if (std::ranges::count(numbers, number) == 0) disk_.Remove(CheckpointName(number));
  }
  // Some may be of a checkpoint that was never finished.
  for (const std::string& name : disk_.List("work")) {
    const auto has_it = [&](int64_t number) {
      return name.starts_with(CheckpointStem(number) + ".");
    };
    if (name.starts_with("work/" + job_id_ + ".") && name.ends_with(".bulk") &&
        std::ranges::none_of(numbers, has_it))
      disk_.Remove(name);
  }
}

absl::Status JobFiles::SaveModels(const v1::Models& models) {
  return SaveFile(disk_, ModelsName(), models);
}
absl::StatusOr<v1::Models> JobFiles::LoadModels() const {
  return LoadFile<v1::Models>(disk_, ModelsName());
}

absl::StatusOr<v1::Models> JobFiles::LoadWeightFiles(bool whole, int64_t part) const {
  ASSIGN_OR_RETURN(v1::BulkPart stored, WeightFiles(whole).LoadPart(part));
  v1::Models models;
  models.mutable_files()->Swap(stored.mutable_pieces());
  models.set_has_more_files(!stored.is_last());
  return models;
}

absl::Status JobFiles::SaveProvenance(const v1::Provenance& provenance) {
  return SaveFile(disk_, ProvenanceName(), provenance);
}

absl::StatusOr<v1::Provenance> JobFiles::LoadProvenance() const {
  return LoadFile<v1::Provenance>(disk_, ProvenanceName());
}

absl::Status JobFiles::SaveRequest(const v1::JobRequest& request) {
  return SaveFile(disk_, RequestName(), request);
}

absl::StatusOr<v1::JobRequest> JobFiles::LoadRequest() const {
  return LoadFile<v1::JobRequest>(disk_, RequestName());
}

absl::Status JobFiles::SaveReleases(const v1::Releases& releases) {
  return SaveFile(disk_, ReleasesName(), releases);
}

absl::StatusOr<v1::Releases> JobFiles::LoadReleases() const {
  return LoadFile<v1::Releases>(disk_, ReleasesName());
}

absl::Status JobFiles::SaveOwnersResults(const v1::Models& models, const v1::JobSpec& spec,
                                         const std::string& node_column) {
  if (disk_.path().empty()) return absl::OkStatus();
  const auto files = [&](const TakeFilePiece& take) {
    return ForEachFilePiece(
        models, [&](int64_t part) { return LoadWeightFiles(/*whole=*/true, part); }, take);
  };
  absl::Status written =
      ReplaceModelFiles(spec, models, files, node_column, disk_.path() + "/results/" + job_id_);
  if (written.ok()) return written;
  return WithPrivateDetail(Fault("cannot store its own results; make room in its state folder"),
                           PublicMessage(written));
}

void JobFiles::Tidy() {
  disk_.Remove(PlanName());
  RemoveCheckpointsBut({});
}

void JobFiles::Erase() {
  Tidy();
  disk_.Remove("results/" + job_id_);
  disk_.Remove(RequestName());
  disk_.Remove(ReleasesName());
  disk_.Remove(ProvenanceName());
  for (const std::string& name : disk_.List("models")) {
    if (name.starts_with("models/" + job_id_ + ".") && name.ends_with(".bulk")) disk_.Remove(name);
  }
  disk_.Remove(ModelsName());
}

}  // namespace netfed
