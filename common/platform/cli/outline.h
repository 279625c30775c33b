#ifndef NETFED_COMMON_PLATFORM_CLI_OUTLINE_H_
#define NETFED_COMMON_PLATFORM_CLI_OUTLINE_H_

#include <string>
#include <vector>

// A program's commands and flags as plain data, and the texts that are made from them.

namespace netfed {

struct FlagOutline {
  bool is_positional() const { return !name.starts_with('-'); }

  std::string name;      // "--out" or "JOB".
  std::string shown_as;  // What stands for its value. A switch has none.
  std::string type;      // "switch", "text", "integer", "number", "boolean" or "list".
  std::string help;
  std::string default_value;
  std::string variable;  // In the environment.
  std::vector<std::string> choices;
  bool required = false;
  std::string heading;  // In the help. Empty for a command's own flags.
};

struct CommandOutline {
  std::string path;  // "netfed graph knn".
  std::string description;
  std::string footer;
  std::vector<FlagOutline> flags;
  std::vector<std::string> subcommands;
  std::string heading;  // In its parent's help.
};

// The program itself comes first, and each command before its own subcommands.
using Outline = std::vector<CommandOutline>;

// What --help prints for the command with this path.
std::string Help(const Outline& outline, const std::string& path);

// In the format of man(7).
std::string ManualPage(const Outline& outline, const std::string& version);

// A script for bash.
std::string Completion(const Outline& outline);

// A line for each command and flag, with all that a script may rely on.
std::string FlagList(const Outline& outline);

}  // namespace netfed

#endif  // NETFED_COMMON_PLATFORM_CLI_OUTLINE_H_
