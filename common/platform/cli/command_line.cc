#include "common/platform/cli/command_line.h"

#include <openssl/crypto.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <map>
#include <type_traits>

#include "common/platform/base/text.h"
#include "common/platform/base/version.h"
#include "common/platform/cli/notices.h"
#include "common/platform/cli/outline.h"
#include "common/platform/rpc/address.h"

namespace netfed {

struct Definition {
  std::map<const CLI::Option*, FlagOutline> flags;
  std::map<const CLI::App*, std::string> headings;
  std::map<std::string, std::function<std::string()>> descriptions;
  Command::Action chosen;
};

namespace {

template <typename T>
const char* TypeName() {
  if (std::is_same_v<T, std::string>) return "text";
  if (std::is_same_v<T, int64_t>) return "integer";
  if (std::is_same_v<T, std::optional<bool>>) return "boolean";
  return std::is_same_v<T, std::vector<std::string>> ? "list" : "number";
}

void AddOutline(const CLI::App& app, const std::string& path, const Definition& definition,
                Outline& outline) {
  CommandOutline command{path, app.get_description(), app.get_footer()};
  if (definition.headings.contains(&app)) command.heading = definition.headings.at(&app);
  for (const CLI::Option* option : app.get_options()) {
    if (!definition.flags.contains(option)) continue;
    FlagOutline& flag = command.flags.emplace_back(definition.flags.at(option));
    flag.default_value = option->get_default_str();
    flag.variable = option->get_envname();
    flag.required = option->get_required();
  }
  for (const CLI::App* inner : app.get_subcommands({}))
    command.subcommands.push_back(inner->get_name());
  outline.push_back(std::move(command));
  for (const CLI::App* inner : app.get_subcommands({}))
    AddOutline(*inner, path + " " + inner->get_name(), definition, outline);
}

Outline OutlineOf(const CLI::App& program, const Definition& definition) {
  Outline outline;
  AddOutline(program, program.get_name(), definition, outline);
  return outline;
}

// Like --help, it is answered before any required flag is missed.
void AddDescribeFlag(CLI::App& program, Definition& definition) {
  const auto outline = [&] { return OutlineOf(program, definition); };
  definition.descriptions = {{"manual", [=] { return ManualPage(outline(), Version()); }},
                             {"completion", [=] { return Completion(outline()); }},
                             {"flags", [=] { return FlagList(outline()); }}};
  const auto describe = [&](const std::string& what) {
    fmt::print("{}", definition.descriptions.at(what)());
    throw CLI::Success();
  };
  program.add_option_function<std::string>("--describe", describe)
      ->check(CLI::IsMember(&definition.descriptions).description(""));
}

ExitCode ExitCodeOf(const absl::Status& status) {
  switch (status.code()) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kPermissionDenied:
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kResourceExhausted:
      return kExitBadInput;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
      return kExitUnreachable;
    default:
      return kExitFailed;
  }
}

// A mistyped flag also leaves a required one missing, and is the more useful of the two to name.
std::string UsageError(const CLI::App& program, const CLI::ParseError& error) {
  const CLI::App* command = &program;
  std::string path = program.get_name();
  while (!command->get_subcommands().empty()) {
    command = command->get_subcommands().front();
    path += " " + command->get_name();
  }
  std::string problem = error.what();
  if (const std::vector<std::string> extra = program.remaining(true); !extra.empty()) {
    const bool is_flag = extra[0].starts_with('-');
    std::vector<std::string> known;
    for (const CLI::Option* option : command->get_options()) {
      if (is_flag && option->nonpositional()) known.push_back(option->get_name());
    }
    for (const CLI::App* inner : command->get_subcommands({})) {
      if (!is_flag) known.push_back(inner->get_name());
    }
    problem = "unexpected argument " + Quoted(extra[0]);
    if (const auto meant = NearMiss(extra[0], known))
      return fmt::format("{}; did you mean {}?", problem, *meant);
  }
  return fmt::format("{}; see `{} --help`", problem, path);
}

}  // namespace

bool Flag::WasGiven() const { return option_->count() > 0; }

Flag& Flag::Required() {
  option_->required()->default_str("");
  return *this;
}

Flag& Flag::FromEnvironment() {
  std::string name = "NETFED_" + option_->get_lnames().front();
  std::ranges::transform(name, name.begin(),
                         [](char c) { return c == '-' ? '_' : std::toupper(c); });
  option_->envname(name);
  return *this;
}

Flag& Flag::OneOf(const std::vector<std::string>& choices) {
  option_->check(CLI::IsMember(choices).description(""));
  definition_->flags[option_].choices = choices;
  return *this;
}

Flag& Flag::Between(double least, double most) {
  option_->check([=](const std::string& text) {
    char* end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    if (*end == '\0' && value >= least && value <= most) return std::string();
    return fmt::format("must be a number from {} to {}, not {}", least, most, Quoted(text));
  });
  return *this;
}

Flag& Flag::Checked(const std::function<absl::Status(const std::string&)>& check) {
  option_->check([=](const std::string& text) { return PublicMessage(check(text)); });
  return *this;
}

Flag& Flag::OneEachTime() {
  option_->allow_extra_args(false);
  return *this;
}

template <typename T>
Flag Command::Option(const std::string& name, T& target, const std::string& shown_as,
                     const std::string& help) {
  CLI::Option* option = app_->add_option(name, target, help)->type_name(shown_as);
  if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
    option->default_str(fmt::format("{}", target));
  }
  definition_->flags[option] = {
      .name = name, .shown_as = shown_as, .type = TypeName<T>(), .help = help, .heading = heading_};
  return {option, definition_};
}

using Text = const std::string&;
template Flag Command::Option(Text, std::string&, Text, Text);
template Flag Command::Option(Text, int64_t&, Text, Text);
template Flag Command::Option(Text, double&, Text, Text);
template Flag Command::Option(Text, std::optional<double>&, Text, Text);
template Flag Command::Option(Text, std::optional<bool>&, Text, Text);
template Flag Command::Option(Text, std::vector<std::string>&, Text, Text);

Flag Command::Switch(const std::string& name, bool& target, const std::string& help) {
  CLI::Option* option = app_->add_flag(name, target, help);
  definition_->flags[option] = {.name = name, .type = "switch", .help = help, .heading = heading_};
  return {option, definition_};
}

Command Command::Subcommand(const std::string& name, const std::string& description) {
  app_->require_subcommand(1);
  CLI::App* inner = app_->add_subcommand(name, description)->footer("");
  definition_->headings[inner] = heading_;
  return {inner, definition_};
}

Command Command::Under(std::string heading) const {
  Command copy = *this;
  copy.heading_ = std::move(heading);
  return copy;
}

void Command::Describes(const std::string& what, std::function<std::string()> text) {
  definition_->descriptions[what] = std::move(text);
}

void Command::Footer(const std::string& text) { app_->footer(text); }

void Command::OnRun(Action action) {
  app_->callback(
      [definition = definition_, action = std::move(action)] { definition->chosen = action; });
}

int RunProgram(int argc, char** argv, const std::string& name, const std::string& description,
               const std::function<void(Command)>& define) {
  UseSystemResolver();
  // gRPC's threads run until the process is gone, and would crash if OpenSSL were cleaned up at
  // exit.
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
  absl::Status failure;
  try {
    CLI::App program(description, name);
    program.set_version_flag("--version", fmt::format("{} {}", name, Version()));
    Definition definition;
    program.formatter_fn(
        [&](const CLI::App* /*command*/, const std::string& path, CLI::AppFormatMode /*mode*/) {
          return Help(OutlineOf(program, definition), path);
        });
    AddDescribeFlag(program, definition);
    define(Command(&program, &definition));
    try {
      program.parse(argc, argv);
      const absl::StatusOr<ExitCode> result = definition.chosen();
      if (std::fflush(stdout) != 0) return kExitFailed;
      if (result.ok()) return *result;
      failure = result.status();
    } catch (const CLI::Success& request) {
      return program.exit(request);
    } catch (const CLI::ParseError& error) {
      if (argc == 1) std::fputs(program.help().c_str(), stderr);
      failure = BadInput("{}", UsageError(program, error));
    }
  } catch (const std::bad_alloc&) {
    failure = Fault("out of memory");
  } catch (const std::exception& error) {
    failure = Fault("{}", error.what());
  }
  PrintNotice("error", OwnerNotice(failure), name + ": ");
  return ExitCodeOf(failure);
}

}  // namespace netfed
