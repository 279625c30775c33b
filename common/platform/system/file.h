#ifndef NETFED_COMMON_PLATFORM_SYSTEM_FILE_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_FILE_H_

#include <string>
#include <string_view>
#include <utility>

#include "common/platform/base/status.h"

namespace netfed {

// Owns a file descriptor.
class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();

  int get() const { return fd_; }
  bool valid() const { return fd_ >= 0; }
  // Leaves closing it to the caller.
  int Release() { return std::exchange(fd_, -1); }

 private:
  int fd_ = -1;
};

// A file being written. It appears under its name whole, on Commit, or not at all.
class OutputFile {
 public:
  static absl::StatusOr<OutputFile> Create(const std::string& path);

  // A file in `folder` that never has a name, so that nothing is left however the process ends.
  static absl::StatusOr<OutputFile> CreateUnnamed(const std::string& folder);

  // Like CreateUnnamed, for a file small enough to keep in memory.
  static absl::StatusOr<OutputFile> CreateInMemory();

  static OutputFile Stdout();

  OutputFile(OutputFile&&) = default;
  ~OutputFile();

  // Buffers `bytes`. A failure to write them is reported by Commit.
  void Write(std::string_view bytes);

  // With `durable`, the file also outlasts a power cut once this returns.
  absl::Status Commit(bool durable = false);

  int descriptor() const { return file_.get(); }

 private:
  OutputFile(Descriptor file, std::string path, bool named);
  void Flush();

  Descriptor file_;
  std::string path_;
  bool to_be_named_;
  std::string draft_path_;  // Set while the unfinished file has a name of its own.
  std::string buffer_;
  absl::Status status_;
};

// A path that opens the same file, in this process and in a child that inherits the descriptor.
std::string PathOfDescriptor(int descriptor);

absl::Status WriteFile(const std::string& path, std::string_view bytes, bool durable = false);
absl::StatusOr<std::string> ReadFile(const std::string& path);
bool Exists(const std::string& path);

// Makes the folder and its parents so that they outlast a power cut, and checks that it can be
// written to.
absl::Status MakeFolder(const std::string& path);

// Tries a small write in the folder. An error's message is the system's reason alone.
absl::Status ProbeDisk(const std::string& folder);

// What an ordinary user may still write on the folder's file system. Infinite if that is unknown.
double FreeBytes(const std::string& folder);

// Whether `path` is a file that was mounted by itself, as into a container, and has since been
// replaced or removed outside. The mount then shows the old contents for ever.
bool IsStaleMount(const std::string& path);
bool IsMountedFile(const std::string& path);

// Where unnamed files go when no state folder is at hand.
std::string ScratchFolder();

// Makes a daemon's state folder, closed to other users, and holds it until the result is closed.
absl::StatusOr<Descriptor> LockStateFolder(const std::string& path);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_FILE_H_
