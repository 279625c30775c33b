#include "server/site/store/stored_file.h"

#include <zlib.h>

#include <algorithm>
#include <charconv>

namespace netfed {
namespace {

constexpr int kFormatVersion = 1;

std::string_view KindOf(std::string_view name) { return name.substr(name.rfind('.') + 1); }

std::string FirstLine(std::string_view kind, std::string_view payload) {
  const auto checksum = crc32_z(0, reinterpret_cast<const Bytef*>(payload.data()), payload.size());
  return fmt::format("netfed-{} {} {:08x}\n", kind, kFormatVersion, checksum);
}

}  // namespace

absl::Status SaveFile(Disk& disk, const std::string& name,
                      const google::protobuf::Message& message) {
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

absl::Status LoadFile(Disk& disk, const std::string& name, google::protobuf::Message& message) {
  const absl::StatusOr<std::string> file = disk.Read(name);
  if (!file.ok()) {
    return WithPrivateDetail(
        absl::NotFoundError(fmt::format("its state no longer holds {}; run the job again", name)),
        PublicMessage(file.status()));
  }
  const std::string_view payload = std::string_view(*file).substr(file->find('\n') + 1);
  if (file->starts_with(FirstLine(KindOf(name), payload)) &&
      message.ParseFromArray(payload.data(), static_cast<int>(payload.size()))) {
    return absl::OkStatus();
  }
  int version = 0;
  std::from_chars(file->data() + file->find(' ') + 1, file->data() + file->size(), version);
  if (version > kFormatVersion)
    return Fault("a later version of netfed-node stored {}; upgrade this one", name);
  return absl::DataLossError(fmt::format("{} is damaged; restore it, or run the job again", name));
}

}  // namespace netfed
