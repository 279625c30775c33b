#include "common/platform/cli/outline.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <algorithm>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// "\&" keeps a line that begins with a dot or a quote from being taken for a request.
std::string Roff(const std::string& text) {
  return "\\&" + absl::StrReplaceAll(text, {{"\\", "\\e"}, {"-", "\\-"}, {"\n", "\n\\&"}});
}

std::string Synopsis(const CommandOutline& command) {
  std::string text = command.path;
  for (const FlagOutline& flag : command.flags) {
    if (flag.is_positional()) text += flag.required ? " " + flag.name : " [" + flag.name + "]";
  }
  for (const FlagOutline& flag : command.flags) {
    if (flag.required && !flag.is_positional()) text += " " + flag.name + " " + flag.shown_as;
  }
  return text + (command.subcommands.empty() ? " [OPTIONS]" : " COMMAND ...");
}

std::string Explanation(const FlagOutline& flag) {
  std::string text = flag.help + ".";
  if (!flag.default_value.empty()) text += " Default: " + flag.default_value + ".";
  if (flag.type == "list") text += " It may be repeated.";
  return text;
}

// Lists of names with their explanations, in the order in which their headings first appear.
class Sections {
 public:
  void Add(const std::string& heading, const std::string& name, const std::string& explanation) {
    auto section = std::ranges::find(sections_, heading, &Section::heading);
    if (section == sections_.end()) section = sections_.insert(section, {heading});
    section->entries.emplace_back(name, explanation);
    width_ = std::max(width_, name.size());
  }

  std::string Text() const {
    std::string text;
    for (const Section& section : sections_) {
      text += "\n" + section.heading + ":\n";
      for (const auto& [name, explanation] : section.entries)
        text += Wrapped(fmt::format("  {:{}}  ", name, width_), explanation);
    }
    return text;
  }

 private:
  struct Section {
    std::string heading;
    std::vector<std::pair<std::string, std::string>> entries;
  };

  std::vector<Section> sections_;
  size_t width_ = 0;
};

std::string NoteOfVariables(const CommandOutline& command) {
  std::vector<std::string> names;
  std::string example;
  for (const FlagOutline& flag : command.flags) {
    if (flag.variable.empty()) continue;
    if (names.empty()) example = flag.variable;
    names.push_back(flag.name);
  }
  if (names.empty()) return "";
  if (names.size() == 1)
    return fmt::format("{} can also be given as the variable {}.", names[0], example);
  if (names.size() == command.flags.size())
    return fmt::format("Each option can also be a variable, such as {} for {}.", example, names[0]);
  return fmt::format("These can also be variables, such as {} for the first: {}.", example,
                     fmt::join(names, ", "));
}

std::string ManualEntry(const CommandOutline& command) {
  std::string text = Roff(command.description) + ".\n";
  for (const FlagOutline& flag : command.flags) {
    std::string help = Explanation(flag);
    if (!flag.variable.empty()) help += " Also read from " + flag.variable + ".";
    text += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", Roff(flag.name), Roff(flag.shown_as),
                        Roff(help));
  }
  if (!command.footer.empty()) text += ".PP\n.nf\n" + Roff(command.footer) + "\n.fi\n";
  return text;
}

// The command's arm of a `case` on the words so far.
std::string CompletionArm(const CommandOutline& command) {
  std::vector<std::string> flags = {"--help"};
  std::string values;
  for (const FlagOutline& flag : command.flags) {
    if (!flag.is_positional()) flags.push_back(flag.name);
    if (!flag.choices.empty())
      values += fmt::format("    [[ $3 != {} ]] || words='{}'\n", flag.name,
                            fmt::join(flag.choices, " "));
  }
  return fmt::format("  '{} '*)\n    flags='{}' words='{}'\n{}    ;;\n", command.path,
                     fmt::join(flags, " "), fmt::join(command.subcommands, " "), values);
}

}  // namespace

std::string Help(const Outline& outline, const std::string& path) {
  const auto at = [&](const std::string& wanted) -> const CommandOutline& {
    return *std::ranges::find(outline, wanted, &CommandOutline::path);
  };
  const CommandOutline& command = at(path);
  Sections sections;
  for (const std::string& name : command.subcommands) {
    const CommandOutline& inner = at(fmt::format("{} {}", path, name));
    sections.Add(inner.heading.empty() ? "Commands" : inner.heading, name, inner.description + ".");
  }
  std::vector<FlagOutline> flags = command.flags;
  std::ranges::stable_partition(flags, &FlagOutline::is_positional);
  for (const FlagOutline& flag : flags) {
    const std::string usual = flag.is_positional() ? "Arguments" : "Options";
    sections.Add(flag.heading.empty() ? usual : flag.heading,
                 flag.shown_as.empty() ? flag.name : flag.name + " " + flag.shown_as,
                 Explanation(flag));
  }
  if (&command == &outline.front()) {
    const std::string heading = "About the program";
    sections.Add(heading, "--help", "Print this help.");
    sections.Add(heading, "--version", "Print the version.");
    sections.Add(heading, "--describe WHAT",
                 "Print the `manual`, bash's `completion` or all `flags`.");
  }
  std::string text = Wrapped("", command.description + ".") + "\n" +
                     Wrapped("Usage: ", Synopsis(command)) + sections.Text();
  if (const std::string note = NoteOfVariables(command); !note.empty())
    text += "\n" + Wrapped("", note);
  return command.footer.empty() ? text : text + "\n" + command.footer + "\n";
}

std::string ManualPage(const Outline& outline, const std::string& version) {
  const CommandOutline& program = outline.front();
  std::string text = fmt::format(
      ".TH {} 1 \"\" \"netfed {}\"\n.ad l\n.nh\n.SH NAME\n{} \\- {}\n.SH SYNOPSIS\n{}\n.SH "
      "DESCRIPTION\n{}",
      absl::AsciiStrToUpper(program.path), version, program.path,
      program.description.substr(0, program.description.find_first_of(":,.")),
      Roff(Synopsis(program)), ManualEntry(program));
  if (outline.size() > 1) text += ".SH COMMANDS\n";
  std::for_each(outline.begin() + 1, outline.end(), [&](const CommandOutline& command) {
    if (command.subcommands.empty())
      text += ".SS " + Roff(Synopsis(command)) + "\n" + ManualEntry(command);
  });
  return text +
         ".SH SEE ALSO\n\\fBnetfed\\fR(1), \\fBnetfed\\-node\\fR(1), \\fBnetfed\\-registry\\fR(1), "
         "and the manual in share/doc/netfed.\n";
}

std::string Completion(const Outline& outline) {
  std::string arms;
  std::for_each(outline.rbegin(), outline.rend(),
                [&](const CommandOutline& command) { arms += CompletionArm(command); });
  return fmt::format(
      "_{0}() {{\n"
      "  local flags words\n"
      "  case \"{0} ${{COMP_WORDS[*]:1:COMP_CWORD-1}} \" in\n"
      "{1}"
      "  esac\n"
      "  [[ $2 != -* ]] || words=$flags\n"
      "  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n"
      "}}\n"
      "complete -o default -F _{0} {0}\n",
      outline.front().path, arms);
}

std::string FlagList(const Outline& outline) {
  std::string text;
  for (const CommandOutline& command : outline) {
    text += "command " + command.path + "\n";
    int position = 0;
    for (const FlagOutline& flag : command.flags) {
      const std::string name = command.path + " " + flag.name;
      text += fmt::format("flag {}: {}{}\n", name, flag.type, flag.required ? ", required" : "");
      if (flag.is_positional()) text += fmt::format("position {}: {}\n", name, ++position);
      if (!flag.default_value.empty())
        text += fmt::format("default {}: {}\n", name, flag.default_value);
      if (!flag.variable.empty()) text += fmt::format("variable {}: {}\n", name, flag.variable);
      for (const std::string& choice : flag.choices)
        text += fmt::format("choice {}: {}\n", name, choice);
    }
  }
  return text;
}

}  // namespace netfed
