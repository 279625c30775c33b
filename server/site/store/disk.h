#ifndef NETFED_SERVER_SITE_STORE_DISK_H_
#define NETFED_SERVER_SITE_STORE_DISK_H_

#include <memory>
#include <string>
#include <vector>

#include "common/platform/base/status.h"

namespace netfed {

// A site's state folder, behind an interface so that tests can make it fail. Safe for any thread.
// A name may have one folder before it, as in "work/a.plan".
class Disk {
 public:
  virtual ~Disk() = default;

  // The file is whole and durable when this returns. A crash before that leaves what was there.
  virtual absl::Status Write(const std::string& name, std::string bytes) = 0;
  virtual absl::StatusOr<std::string> Read(const std::string& name) = 0;
  virtual std::vector<std::string> List(const std::string& folder) = 0;

  // Takes a file, or a folder with all that it holds. A crash may undo it.
  virtual void Remove(const std::string& name) = 0;

  // Fails with the system's reason if even a small file could not be written now.
  virtual absl::Status ProbeDisk() { return absl::OkStatus(); }

  // The folder's path. Empty if nothing outlasts the process.
  virtual std::string path() const = 0;
};

// With an empty `state_folder`, files are kept in memory. It removes the files that are half
// written, unless the folder `may_be_in_use`.
std::unique_ptr<Disk> OpenDisk(const std::string& state_folder, bool may_be_in_use = false);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_STORE_DISK_H_
