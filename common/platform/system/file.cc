#include "common/platform/system/file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <optional>
#include <vector>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

constexpr size_t kBufferBytes = 1 << 16;

std::string FolderOf(const std::string& path) {
  const fs::path folder = fs::path(path).parent_path();
  return folder.empty() ? "." : folder.string();
}

std::string DraftPath(const std::string& folder) {
  return fmt::format("{}/.netfed-{}.part", folder, RandomHex(8));
}

// Not every file system has O_TMPFILE. Where it is lacking, the file is made at `draft_path`.
Descriptor OpenDraft(const std::string& folder, mode_t mode, std::string& draft_path) {
  Descriptor file(open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, mode));
  if (file.valid()) return file;
  draft_path = DraftPath(folder);
  return Descriptor(open(draft_path.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode));
}

bool SyncFolder(const std::string& path) {
  const Descriptor folder(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // Some network file systems cannot sync a folder, and say so.
  return folder.valid() && (fsync(folder.get()) == 0 || errno == EINVAL);
}

// How many names the file has, if it is one that was mounted by itself.
std::optional<uint32_t> LinksOfMountedFile(const std::string& path) {
  struct statx facts {};
  if (statx(AT_FDCWD, path.c_str(), 0, STATX_TYPE | STATX_NLINK, &facts) != 0 ||
      !S_ISREG(facts.stx_mode) || (facts.stx_attributes & STATX_ATTR_MOUNT_ROOT) == 0) {
    return std::nullopt;
  }
  return facts.stx_nlink;
}

// A full disk is no fault of the user's settings, and may mend itself.
absl::Status OfSettingOrDisk(int error, const std::string& message) {
  return error == ENOSPC || error == EDQUOT || error == EIO ? Fault("{}", message)
                                                            : BadInput("{}", message);
}

absl::Status CannotWrite(const std::string& path) {
  return Fault("cannot write {}: {}", path, ErrnoText());
}

}  // namespace

Descriptor::~Descriptor() {
  if (valid()) close(fd_);
}

OutputFile::OutputFile(Descriptor file, std::string path, bool named)
    : file_(std::move(file)), path_(std::move(path)), to_be_named_(named) {}

absl::StatusOr<OutputFile> OutputFile::Create(const std::string& path) {
  std::string draft_path;
  Descriptor file = OpenDraft(FolderOf(path), 0666, draft_path);
  if (!file.valid()) return CannotWrite(path);
  OutputFile output(std::move(file), path, /*named=*/true);
  output.draft_path_ = draft_path;
  return output;
}

absl::StatusOr<OutputFile> OutputFile::CreateUnnamed(const std::string& folder) {
  const std::string description = "a scratch file in " + folder;
  std::string draft_path;
  Descriptor file = OpenDraft(folder, 0600, draft_path);
  if (!file.valid()) return CannotWrite(description);
  if (!draft_path.empty()) unlink(draft_path.c_str());
  return OutputFile(std::move(file), description, /*named=*/false);
}

absl::StatusOr<OutputFile> OutputFile::CreateInMemory() {
  Descriptor file(memfd_create("netfed", MFD_CLOEXEC));
  if (!file.valid()) return CannotWrite("a file in memory");
  return OutputFile(std::move(file), "a file in memory", /*named=*/false);
}

OutputFile OutputFile::Stdout() {
  return {Descriptor(dup(STDOUT_FILENO)), "stdout", /*named=*/false};
}

OutputFile::~OutputFile() {
  if (file_.valid() && !draft_path_.empty()) unlink(draft_path_.c_str());
}

void OutputFile::Write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= kBufferBytes) Flush();
}

void OutputFile::Flush() {
  std::string_view rest = buffer_;
  while (status_.ok() && !rest.empty()) {
    const ssize_t written = write(file_.get(), rest.data(), rest.size());
    if (written >= 0) {
      rest.remove_prefix(written);
    } else if (errno != EINTR) {
      status_ = CannotWrite(path_);
    }
  }
  buffer_.clear();
}

absl::Status OutputFile::Commit(bool durable) {
  Flush();
  if (!status_.ok() || !to_be_named_) return status_;
  if (durable && fsync(file_.get()) != 0) return CannotWrite(path_);
  const std::string folder = FolderOf(path_);
  if (draft_path_.empty()) {
    // A link cannot replace a file, so the name is reached by way of a rename.
    draft_path_ = DraftPath(folder);
    const std::string self = PathOfDescriptor(file_.get());
    if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, draft_path_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      return CannotWrite(path_);
    }
  }
  if (rename(draft_path_.c_str(), path_.c_str()) != 0) return CannotWrite(path_);
  draft_path_.clear();
  if (durable && !SyncFolder(folder)) return CannotWrite(path_);
  return absl::OkStatus();
}

std::string PathOfDescriptor(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

absl::Status WriteFile(const std::string& path, std::string_view bytes, bool durable) {
  ASSIGN_OR_RETURN(OutputFile file, OutputFile::Create(path));
  file.Write(bytes);
  return file.Commit(durable);
}

absl::StatusOr<std::string> ReadFile(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string bytes;
  if (struct stat facts{}; file.valid() && fstat(file.get(), &facts) == 0 && S_ISREG(facts.st_mode))
    bytes.reserve(facts.st_size);
  std::array<char, kBufferBytes> buffer{};
  while (file.valid()) {
    const ssize_t got = read(file.get(), buffer.data(), buffer.size());
    if (got == 0) return bytes;
    if (got < 0 && errno != EINTR) break;
    if (got > 0) bytes.append(buffer.data(), got);
  }
  return BadInput("cannot read {}: {}", path, ErrnoText());
}

bool Exists(const std::string& path) { return access(path.c_str(), F_OK) == 0; }

absl::Status MakeFolder(const std::string& path) {
  std::error_code error;
  std::vector<fs::path> parents_of_new;
  for (fs::path at = fs::absolute(path, error); at.has_relative_path() && !fs::exists(at, error);)
    at = parents_of_new.emplace_back(at.parent_path());
  fs::create_directories(path, error);
  if (error) {
    return OfSettingOrDisk(error.value(),
                           fmt::format("cannot make the folder {}: {}", path, error.message()));
  }
  // A parent that may not be read cannot be synced, which is no reason to refuse the folder.
  for (const fs::path& parent : parents_of_new) SyncFolder(parent);
  if (access(path.c_str(), W_OK | X_OK) != 0) {
    return BadInput("cannot write to the folder {}: {}", path, ErrnoText());
  }
  return absl::OkStatus();
}

absl::Status ProbeDisk(const std::string& folder) {
  std::string draft_path;
  const Descriptor file = OpenDraft(folder, 0600, draft_path);
  if (file.valid() && !draft_path.empty()) unlink(draft_path.c_str());
  if (file.valid()) errno = posix_fallocate(file.get(), 0, kBufferBytes);
  return errno == 0 ? absl::OkStatus() : Fault("{}", ErrnoText());
}

double FreeBytes(const std::string& folder) {
  struct statvfs facts {};
  if (statvfs(folder.c_str(), &facts) != 0 || facts.f_blocks == 0)
    return std::numeric_limits<double>::infinity();
  return static_cast<double>(facts.f_bavail) * static_cast<double>(facts.f_frsize);
}

bool IsStaleMount(const std::string& path) { return LinksOfMountedFile(path) == 0U; }

bool IsMountedFile(const std::string& path) { return LinksOfMountedFile(path).has_value(); }

std::string ScratchFolder() {
  const char* folder = secure_getenv("TMPDIR");
  return folder != nullptr && *folder != '\0' ? folder : "/tmp";
}

absl::StatusOr<Descriptor> LockStateFolder(const std::string& path) {
  std::error_code ignored;
  const bool is_new = !fs::exists(path, ignored);
  RETURN_IF_ERROR(MakeFolder(path));
  if (is_new) fs::permissions(path, fs::perms::owner_all, ignored);
  Descriptor lock(open((path + "/lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0600));
  if (lock.valid() && flock(lock.get(), LOCK_EX | LOCK_NB) == 0) return lock;
  if (errno == EWOULDBLOCK) {
    return BadInput("the state folder {} is in use by another daemon; give each its own --state",
                    path);
  }
  const int error = errno;
  return OfSettingOrDisk(error,
                         fmt::format("cannot lock the state folder {}: {}", path, ErrnoText()));
}

}  // namespace netfed
