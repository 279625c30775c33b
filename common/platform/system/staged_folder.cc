#include "common/platform/system/staged_folder.h"

#include <absl/strings/str_replace.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>
#include <ranges>
#include <set>
#include <utility>
#include <vector>

#include "common/platform/system/file.h"

namespace netfed {
namespace {

using Path = std::filesystem::path;

absl::Status MoveIn(const Path& draft, const Path& folder, const Path& aside,
                    std::set<std::string> outdated) {
  std::error_code error;
  std::vector<std::pair<Path, Path>> moves;
  for (const auto& file : std::filesystem::recursive_directory_iterator(draft, error)) {
    if (file.is_directory(error)) continue;
    const Path name = file.path().lexically_relative(draft);
    outdated.insert(name);
    moves.emplace_back(file.path(), folder / name);
  }
  for (const std::string& name : outdated) {
    // A folder of that name is the user's, and makes the move fail.
    const auto status = std::filesystem::symlink_status(folder / name, error);
    if (std::filesystem::exists(status) && !std::filesystem::is_directory(status))
      moves.emplace(moves.begin(), folder / name, aside / name);
  }
  for (size_t done = 0; done < moves.size(); ++done) {
    std::filesystem::create_directory(moves[done].second.parent_path(), error);
    if (!error) std::filesystem::rename(moves[done].first, moves[done].second, error);
    if (!error) continue;
    absl::Status failure = Fault("cannot write {}: {}",
                                 (folder / moves[done].first.filename()).string(), error.message());
    while (done-- > 0) std::filesystem::rename(moves[done].second, moves[done].first, error);
    return failure;
  }
  // This takes a folder within it only if that is left empty.
  for (const Path name : outdated) {
    if (name.has_parent_path()) rmdir((folder / name.parent_path()).c_str());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ReplaceFiles(const std::string& folder, std::span<const std::string> outdated,
                          const std::function<absl::Status(const std::string& draft)>& write) {
  const bool is_new = !Exists(folder);
  RETURN_IF_ERROR(MakeFolder(folder));
  // Two writers take turns, where the file system has locks.
  const Descriptor lock(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  flock(lock.get(), LOCK_EX);
  const Path stage = Path(folder) / ".netfed.part";
  const std::string draft = stage / "new";
  std::error_code ignored;
  std::filesystem::remove_all(stage, ignored);
  absl::Status status = MakeFolder(draft);
  if (status.ok()) status = write(draft);
  if (status.ok()) status = MoveIn(draft, folder, stage, {outdated.begin(), outdated.end()});
  std::filesystem::remove_all(stage, ignored);
  fsync(lock.get());
  if (status.ok()) return status;
  if (is_new) std::filesystem::remove(folder, ignored);
  return Reworded(status, absl::StrReplaceAll(PublicMessage(status), {{draft, folder}}) +
                              (is_new ? "" : "; the folder is as it was"));
}

}  // namespace netfed
