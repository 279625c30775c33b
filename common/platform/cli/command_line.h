#ifndef NETFED_COMMON_PLATFORM_CLI_COMMAND_LINE_H_
#define NETFED_COMMON_PLATFORM_CLI_COMMAND_LINE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/platform/base/status.h"

// A thin front for CLI11, which is too slow to compile in every command's file.
namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
class Option;
}  // namespace CLI

namespace netfed {

enum ExitCode {
  kExitDone = 0,
  kExitFailed = 1,
  kExitBadInput = 2,
  kExitOutOfRounds = 3,
  kExitUnreachable = 4,
};

// What is known of a program's flags beyond what CLI11 can tell, and the action that was chosen.
struct Definition;

class Flag {
 public:
  Flag(CLI::Option* option, Definition* definition) : option_(option), definition_(definition) {}

  Flag& Required();
  // --node-column is then also read from NETFED_NODE_COLUMN.
  Flag& FromEnvironment();
  Flag& OneOf(const std::vector<std::string>& choices);
  Flag& Between(double least, double most);
  Flag& Checked(const std::function<absl::Status(const std::string&)>& check);
  // The flag may be repeated, but takes one value each time, and so leaves a positional alone.
  Flag& OneEachTime();

  // On the command line or in the environment. Ask once the action runs.
  bool WasGiven() const;

 private:
  CLI::Option* option_;
  Definition* definition_;
};

// The program, or one of its commands. Targets must live until the action has run.
class Command {
 public:
  using Action = std::function<absl::StatusOr<ExitCode>()>;

  // `name` is "--flag", or a positional's name. `shown_as` stands for the value in the help, which
  // gives the target's present value as the default. T is std::string, int64_t, double,
  // std::optional<double>, std::optional<bool> or std::vector<std::string>. The help
  // adds the last full stop to `help`, and to a command's description.
  template <typename T>
  Flag Option(const std::string& name, T& target, const std::string& shown_as,
              const std::string& help);
  Flag Switch(const std::string& name, bool& target, const std::string& help);

  Command Subcommand(const std::string& name, const std::string& description);
  // The same command, but what is added to the copy stands under this heading in the help.
  Command Under(std::string heading) const;
  // Lets `--describe WHAT` print one more text.
  void Describes(const std::string& what, std::function<std::string()> text);
  void Footer(const std::string& text);
  void OnRun(Action action);
  // The same for an action with flags of its own. Gives those, which live as long as it does.
  template <typename Flags>
  auto& Runs(absl::StatusOr<ExitCode> (*action)(Flags&)) {
    const auto flags = std::make_shared<std::remove_const_t<Flags>>();
    OnRun([flags, action] { return action(*flags); });
    return *flags;
  }

 private:
  friend int RunProgram(int, char**, const std::string&, const std::string&,
                        const std::function<void(Command)>&);
  Command(CLI::App* app, Definition* definition) : app_(app), definition_(definition) {}

  CLI::App* app_;
  Definition* definition_;
  std::string heading_;
};

// Lets `define` describe the program, parses its arguments, and runs the chosen action. Prints any
// error, and returns the exit code. Every program also takes `--describe manual|completion|flags`.
int RunProgram(int argc, char** argv, const std::string& name, const std::string& description,
               const std::function<void(Command)>& define);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_CLI_COMMAND_LINE_H_
