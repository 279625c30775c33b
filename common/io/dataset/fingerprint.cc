#include "common/io/dataset/fingerprint.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <openssl/hmac.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <span>
#include <vector>

#include "common/io/table/database/snapshot.h"
#include "common/io/table/database/source.h"
#include "common/platform/base/interruption.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

constexpr std::string_view kSecretFormat = "netfed secret 1\n";
constexpr size_t kBytesOfBlock = 1 << 18;

// Null unless the dataset is one state of a database.
std::shared_ptr<const Snapshot> SnapshotOf(const Dataset& dataset) {
  const absl::StatusOr<std::vector<DatasetFile>> files = ListFiles(dataset);
  if (!files.ok() || dataset.database == nullptr) return nullptr;
  return dataset.database->Rows(dataset.path, (*files)[0].shown_as).value_or(nullptr);
}

std::string DigestOf(const Snapshot& snapshot, const std::string& secret) {
  std::string digests;
  std::string block;
  for (const Snapshot::Column& column : snapshot.columns) block += column.name + '\0';
  for (const uint32_t row : snapshot.order) {
    if (block.append(snapshot.Row(row)).size() < kBytesOfBlock) continue;
    ThrowIfInterrupted();
    digests += KeyedDigest(secret, std::exchange(block, {}));
  }
  return KeyedDigest(secret, digests + KeyedDigest(secret, block));
}

std::string StampsOf(const Dataset& dataset) {
  if (DatabaseSource::IsNamedBy(dataset.path)) {
    const std::shared_ptr<const Snapshot> snapshot = SnapshotOf(dataset);
    return snapshot == nullptr ? "" : std::to_string(snapshot->checksum);
  }
  std::string stamps;
  for (const DatasetFile& file : ListFiles(dataset).value_or(std::vector<DatasetFile>())) {
    struct stat facts {};
    if (stat(file.path.c_str(), &facts) != 0 || !S_ISREG(facts.st_mode)) return "";
    stamps += fmt::format("{} {} {}.{};", facts.st_ino, facts.st_size, facts.st_mtim.tv_sec,
                          facts.st_mtim.tv_nsec);
  }
  return stamps;
}

}  // namespace

std::string KeyedDigest(std::string_view secret, std::string_view text) {
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()),
       reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data(), nullptr);
  return fmt::format("{:02x}", fmt::join(std::span(digest).first(16), ""));
}

absl::StatusOr<std::string> SecretIn(const std::string& path) {
  if (!Exists(path)) {
    RETURN_IF_ERROR(MakeFolder(std::filesystem::path(path).parent_path()));
    ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
    fchmod(file.descriptor(), S_IRUSR | S_IWUSR);
    file.Write(fmt::format("{}{}\n", kSecretFormat, RandomHex(64)));
    RETURN_IF_ERROR(file.Commit(/*durable=*/true));
  }
  ASSIGN_OR_RETURN(std::string text, ReadFile(path));
  if (text.starts_with(kSecretFormat) && text.size() > kSecretFormat.size() + 64) return text;
  return BadInput("{} is damaged; restore it, or remove it to have a new one made", path);
}

DataFingerprint::DataFingerprint(const Dataset& dataset, const std::string& secret)
    : dataset_(dataset), stamps_(secret.empty() ? "" : StampsOf(dataset)) {
  if (stamps_.empty()) return;
  if (DatabaseSource::IsNamedBy(dataset.path)) {
    if (const auto snapshot = SnapshotOf(dataset)) digest_ = DigestOf(*snapshot, secret);
    return;
  }
  std::string digests;
  std::vector<char> block(kBytesOfBlock);
  for (const DatasetFile& file : ListFiles(dataset).value_or(std::vector<DatasetFile>())) {
    digests += KeyedDigest(secret, file.node);
    std::ifstream stream(file.path, std::ios::binary);
    while (stream) {
      ThrowIfInterrupted();
      stream.read(block.data(), std::ssize(block));
      digests += KeyedDigest(secret, {block.data(), static_cast<size_t>(stream.gcount())});
    }
    if (!stream.eof()) return;
    digests += ';';
  }
  digest_ = KeyedDigest(secret, digests);
}

std::string DataFingerprint::Confirmed() const {
  return !digest_.empty() && StampsOf(dataset_) == stamps_ ? digest_ : "";
}

}  // namespace netfed
