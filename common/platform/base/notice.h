#ifndef NETFED_COMMON_PLATFORM_BASE_NOTICE_H_
#define NETFED_COMMON_PLATFORM_BASE_NOTICE_H_

#include <fmt/format.h>

#include <optional>
#include <string>
#include <vector>

namespace netfed {

// A way out that a program can take: a job's key or a flag, with a value if one is known.
struct Fix {
  std::string text;                  // As it stands in the message.
  std::string name;                  // "loss", or "--ignore".
  std::optional<std::string> value;  // A key's is in YAML.
};

// The text of a note, a warning or an error, and the fixes that it names.
struct Notice {
  // NOLINTNEXTLINE(google-explicit-constructor)
  Notice(std::string its_text = "") : text(std::move(its_text)) {}
  Notice(const char* its_text) : text(its_text) {}  // NOLINT(google-explicit-constructor)

  std::string text;
  std::vector<Fix> fixes;
};

// These name one fix, as it is typed into a shell.
Notice SetKey(const std::string& key, const std::optional<std::string>& value = std::nullopt);
Notice GiveFlag(const std::string& flag, const std::optional<std::string>& value = std::nullopt);

// The same for one of a flag's few choices, which needs no quotes.
Notice Choose(const std::string& flag, const std::string& choice);

// Like fmt::format, but keeps the fixes of the notices among the arguments.
template <typename... Args>
Notice Say(fmt::format_string<Args...> format, Args&&... args) {
  Notice notice(fmt::vformat(format, fmt::make_format_args(args...)));
  [[maybe_unused]] const auto keep_fixes = [&]<typename Arg>(const Arg& arg) {
    if constexpr (std::is_same_v<Arg, Notice>)
      notice.fixes.insert(notice.fixes.end(), arg.fixes.begin(), arg.fixes.end());
  };
  (keep_fixes(args), ...);
  return notice;
}

}  // namespace netfed

template <>
struct fmt::formatter<netfed::Notice> : formatter<std::string_view> {
  auto format(const netfed::Notice& notice,
              format_context& context) const {  // NOLINT(readability-identifier-naming)
    return formatter<std::string_view>::format(notice.text, context);
  }
};

#endif  // NETFED_COMMON_PLATFORM_BASE_NOTICE_H_
