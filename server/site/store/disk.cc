#include "server/site/store/disk.h"

#include <filesystem>
#include <map>
#include <mutex>

#include "common/platform/system/file.h"

namespace netfed {
namespace {

namespace fs = std::filesystem;

class FolderDisk final : public Disk {
 public:
  FolderDisk(fs::path root, bool may_be_in_use) : root_(std::move(root)) {
    if (may_be_in_use) return;
    // A kill may have come in the midst of a write.
    for (const char* folder : {"work", "models", "requests", "releases", "budget", "guard"}) {
      for (const std::string& name : List(folder)) {
        if (name.ends_with(".part")) Remove(name);
      }
    }
  }

  absl::Status Write(const std::string& name, std::string bytes) override {
    RETURN_IF_ERROR(MakeFolder((root_ / name).parent_path()));
    return WriteFile(root_ / name, bytes, /*durable=*/true);
  }
  absl::StatusOr<std::string> Read(const std::string& name) override {
    return ReadFile(root_ / name);
  }

  std::vector<std::string> List(const std::string& folder) override {
    std::vector<std::string> names;
    std::error_code error;
    for (fs::directory_iterator entry(root_ / folder, error); !error && entry != fs::end(entry);
         entry.increment(error)) {
      names.push_back(folder + "/" + entry->path().filename().string());
    }
    return names;
  }

  void Remove(const std::string& name) override {
    std::error_code ignored;
    fs::remove_all(root_ / name, ignored);
  }

  absl::Status ProbeDisk() override { return netfed::ProbeDisk(root_); }
  std::string path() const override { return root_; }

 private:
  fs::path root_;
};

class MemoryDisk final : public Disk {
 public:
  absl::Status Write(const std::string& name, std::string bytes) override {
    const std::lock_guard lock(mutex_);
    files_[name] = std::move(bytes);
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Read(const std::string& name) override {
    const std::lock_guard lock(mutex_);
    if (!files_.contains(name)) return BadInput("there is no {}", name);
    return files_[name];
  }

  std::vector<std::string> List(const std::string& folder) override {
    const std::lock_guard lock(mutex_);
    std::vector<std::string> names;
    for (const auto& [name, bytes] : files_) {
      if (name.starts_with(folder + "/")) names.push_back(name);
    }
    return names;
  }

  void Remove(const std::string& name) override {
    const std::lock_guard lock(mutex_);
    files_.erase(name);
  }

  std::string path() const override { return ""; }

 private:
  std::mutex mutex_;
  std::map<std::string, std::string> files_;
};

}  // namespace

std::unique_ptr<Disk> OpenDisk(const std::string& state_folder, bool may_be_in_use) {
  if (state_folder.empty()) return std::make_unique<MemoryDisk>();
  return std::make_unique<FolderDisk>(state_folder, may_be_in_use);
}

}  // namespace netfed
