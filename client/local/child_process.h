#ifndef NETFED_CLIENT_LOCAL_CHILD_PROCESS_H_
#define NETFED_CLIENT_LOCAL_CHILD_PROCESS_H_

#include <sys/types.h>

#include <optional>
#include <string>
#include <vector>

#include "common/platform/system/file.h"

namespace netfed {

// One of netfed's programs, run from the folder that this one is in. The kernel kills it when the
// thread that started it ends, however that comes about.
class ChildProcess {
 public:
  // It gets no NETFED_ variable, and of this process's files only stderr and `inherited`.
  static absl::StatusOr<ChildProcess> Start(const std::string& program,
                                            std::vector<std::string> arguments,
                                            const std::vector<int>& inherited);

  ChildProcess(ChildProcess&& other) noexcept;
  ~ChildProcess();

  // Waits for a line of its output that begins with `prefix`, and gives the rest of that line.
  // Gives nothing if it ends first.
  std::optional<std::string> AwaitLine(std::string_view prefix);

  // Says how it ended, if it has.
  std::optional<std::string> Ending();

  // Does not wait for its end, as the destructor does.
  void Kill() const;

 private:
  ChildProcess(pid_t id, Descriptor output) : id_(id), output_(std::move(output)) {}

  pid_t id_;  // 0 once it has been waited for.
  Descriptor output_;
};

}  // namespace netfed

#endif  // NETFED_CLIENT_LOCAL_CHILD_PROCESS_H_
