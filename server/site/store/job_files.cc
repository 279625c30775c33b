#include "server/site/store/job_files.h"

#include <zlib.h>

#include <algorithm>
#include <charconv>

#include "common/base/file.h"
#include "common/base/log.h"
#include "common/job/model_files.h"

namespace netfed {
namespace {

constexpr int kFormatVersion = 1;

std::string_view KindOf(std::string_view name) { return name.substr(name.rfind('.') + 1); }

// A file is the line "netfed-KIND VERSION CRC32", and then a serialised message.
std::string FirstLine(std::string_view kind, std::string_view payload) {
  const auto checksum = crc32_z(0, reinterpret_cast<const Bytef*>(payload.data()), payload.size());
  return fmt::format("netfed-{} {} {:08x}\n", kind, kFormatVersion, checksum);
}

absl::Status Save(Disk& disk, const std::string& name, const google::protobuf::Message& message) {
  // The first line always has the same length, so it can be filled in without copying the rest.
  std::string bytes = FirstLine(KindOf(name), "");
  const size_t line_bytes = bytes.size();
  if (!message.AppendToString(&bytes))
    return Fault("its {} would pass 2 GB; spread its nodes over more sites", KindOf(name));
  std::ranges::copy(FirstLine(KindOf(name), std::string_view(bytes).substr(line_bytes)),
                    bytes.begin());
  const std::string reason = PublicMessage(disk.Write(name, std::move(bytes)));
  if (reason.empty()) return absl::OkStatus();
  return WithPrivateDetail(Fault("cannot store its {}:{}; make room in its state folder",
                                 KindOf(name), reason.substr(reason.rfind(':') + 1)),
                           reason);
}

template <typename Message>
absl::StatusOr<Message> Load(Disk& disk, const std::string& name) {
  const absl::StatusOr<std::string> file = disk.Read(name);
  if (!file.ok()) {
    return WithPrivateDetail(
        absl::NotFoundError(fmt::format("its state no longer holds {}; run the job again", name)),
        PublicMessage(file.status()));
  }
  const std::string_view payload = std::string_view(*file).substr(file->find('\n') + 1);
  Message message;
  if (file->starts_with(FirstLine(KindOf(name), payload)) &&
      message.ParseFromArray(payload.data(), static_cast<int>(payload.size()))) {
    return message;
  }
  int version = 0;
  std::from_chars(file->data() + file->find(' ') + 1, file->data() + file->size(), version);
  if (version > kFormatVersion)
    return Fault("a later version of netfed-node stored {}; upgrade this one", name);
  return absl::DataLossError(fmt::format("{} is damaged; restore it, or run the job again", name));
}

}  // namespace

bool JobFiles::IsJobId(std::string_view text) {
  return !text.empty() && text.size() <= 64 &&
         text.find_first_not_of("0123456789abcdefghijklmnopqrstuvwxyz-") == std::string::npos;
}

std::set<std::string> JobFiles::Jobs(Disk& disk, bool unfinished_only) {
  std::set<std::string> jobs;
  for (const std::string folder : {"work", "models", "requests"}) {
    for (const std::string& name : disk.List(folder)) {
      const std::string id = name.substr(0, name.find('.')).substr(folder.size() + 1);
      if (IsJobId(id)) jobs.insert(id);
    }
    if (unfinished_only) break;
  }
  return jobs;
}

absl::Status JobFiles::SavePlan(const v1::Plan& plan) { return Save(disk_, PlanName(), plan); }
absl::StatusOr<v1::Plan> JobFiles::LoadPlan() const { return Load<v1::Plan>(disk_, PlanName()); }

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

absl::StatusOr<int64_t> JobFiles::SaveCheckpoint(int64_t number, const v1::State& state) {
  RETURN_IF_ERROR(Save(disk_, CheckpointName(number), state));
  const std::vector<int64_t> numbers = Checkpoints();
  RemoveCheckpointsBut(std::span(numbers).last(std::min(numbers.size(), kKeptCheckpoints)));
  return state.GetCachedSize();
}

absl::StatusOr<v1::State> JobFiles::LoadCheckpoint(int64_t number) const {
  return Load<v1::State>(disk_, CheckpointName(number));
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

std::vector<int64_t> JobFiles::SoundCheckpoints() {
  std::vector<int64_t> numbers = Checkpoints();
  std::erase_if(numbers, [&](int64_t number) {
    const absl::Status status = LoadCheckpoint(number).status();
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
}

absl::Status JobFiles::SaveModels(const v1::Models& models) {
  return Save(disk_, ModelsName(), models);
}
absl::StatusOr<v1::Models> JobFiles::LoadModels() const {
  return Load<v1::Models>(disk_, ModelsName());
}

absl::Status JobFiles::SaveProvenance(const v1::Provenance& provenance) {
  return Save(disk_, ProvenanceName(), provenance);
}

absl::StatusOr<v1::Provenance> JobFiles::LoadProvenance() const {
  return Load<v1::Provenance>(disk_, ProvenanceName());
}

absl::Status JobFiles::SaveRequest(const v1::JobRequest& request) {
  return Save(disk_, RequestName(), request);
}

absl::StatusOr<v1::JobRequest> JobFiles::LoadRequest() const {
  return Load<v1::JobRequest>(disk_, RequestName());
}

absl::Status JobFiles::SaveOwnersResults(const v1::Models& models, const v1::JobSpec& spec,
                                         const std::string& node_column) {
  if (disk_.path().empty()) return absl::OkStatus();
  absl::Status written =
      WriteModelFiles(spec, models, node_column, disk_.path() + "/results/" + job_id_);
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
  disk_.Remove(ProvenanceName());
  disk_.Remove(ModelsName());
}

}  // namespace netfed
