#ifndef NETFED_COMMON_PLATFORM_SYSTEM_CHILD_PROCESS_H_
#define NETFED_COMMON_PLATFORM_SYSTEM_CHILD_PROCESS_H_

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
  // In place of a program's name. It serves even if the file has been replaced.
  static constexpr char kThisProgram[] = "/proc/self/exe";

  // It gets no NETFED_ variable, and of this process's files only stderr and `inherited`.
  static absl::StatusOr<ChildProcess> Start(const std::string& program,
                                            std::vector<std::string> arguments,
                                            const std::vector<int>& inherited);

  ChildProcess(ChildProcess&& other) noexcept;
  ~ChildProcess();

  // Waits for a line of its output that begins with `prefix`, and gives the rest of that line.
  // Gives nothing if it ends first.
  std::optional<std::string> AwaitLine(std::string_view prefix);

  const Descriptor& output() const { return output_; }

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

#endif  // NETFED_COMMON_PLATFORM_SYSTEM_CHILD_PROCESS_H_
