#include "common/platform/system/child_process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstring>
#include <filesystem>

namespace netfed {
namespace {

std::vector<char*> InheritedEnvironment() {
  std::vector<char*> variables;
  for (char** variable = environ; *variable != nullptr; ++variable) {
    if (!std::string_view(*variable).starts_with("NETFED_")) variables.push_back(*variable);
  }
  variables.push_back(nullptr);
  return variables;
}

// Runs between fork and exec, where only system calls are safe.
[[noreturn]] void BecomeChild(pid_t parent, int output, const std::vector<int>& inherited,
                              char* const* arguments, char* const* environment) {
  // In a group of its own it is spared the terminal's Ctrl-C, which is the parent's to act on.
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() == parent && dup2(output, STDOUT_FILENO) >= 0) {
    for (const int descriptor : inherited) fcntl(descriptor, F_SETFD, 0);
    execve(arguments[0], arguments, environment);
  }
  _exit(127);
}

}  // namespace

absl::StatusOr<ChildProcess> ChildProcess::Start(const std::string& program,
                                                 std::vector<std::string> arguments,
                                                 const std::vector<int>& inherited) {
  std::error_code ignored;
  std::string path =
      std::filesystem::read_symlink("/proc/self/exe", ignored).replace_filename(program);
  if (access(path.c_str(), X_OK) != 0) {
    return Fault("cannot run {}: {}; keep netfed's three programs in one folder", path,
                 ErrnoText());
  }
  std::vector<char*> pointers = {path.data()};
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  const std::vector<char*> environment = InheritedEnvironment();

  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return Fault("cannot start {}: {}", program, ErrnoText());
  Descriptor reading(ends[0]);
  const Descriptor writing(ends[1]);
  const pid_t parent = getpid();
  const pid_t id = fork();
  if (id < 0) return Fault("cannot start {}: {}", program, ErrnoText());
  if (id == 0) BecomeChild(parent, writing.get(), inherited, pointers.data(), environment.data());
  return ChildProcess(id, std::move(reading));
}

ChildProcess::ChildProcess(ChildProcess&& other) noexcept
    : id_(std::exchange(other.id_, 0)), output_(std::move(other.output_)) {}

ChildProcess::~ChildProcess() {
  Kill();
  if (id_ != 0) waitpid(id_, nullptr, 0);
}

void ChildProcess::Kill() const {
  if (id_ != 0) kill(id_, SIGKILL);
}

std::optional<std::string> ChildProcess::AwaitLine(std::string_view prefix) {
  std::string line;
  for (char next = 0; read(output_.get(), &next, 1) == 1;) {
    if (next != '\n') {
      line += next;
    } else if (line.starts_with(prefix)) {
      return line.substr(prefix.size());
    } else {
      line.clear();
    }
  }
  return std::nullopt;
}

std::optional<std::string> ChildProcess::Ending() {
  int status = 0;
  if (id_ == 0 || waitpid(id_, &status, WNOHANG) != id_) return std::nullopt;
  id_ = 0;
  if (WIFEXITED(status)) return fmt::format("exited with code {}", WEXITSTATUS(status));
  return fmt::format("was ended by signal {}{}", WTERMSIG(status),
                     WTERMSIG(status) == SIGKILL ? ", perhaps for lack of memory" : "");
}

}  // namespace netfed
