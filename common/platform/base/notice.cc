#include "common/platform/base/notice.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

bool IsPlainWord(const std::string& text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) {
    return absl::ascii_isalnum(c) || c == '_' || c == '.';
  });
}

Notice NoticeOfFix(const Fix& fix) {
  Notice notice(fix.text);
  notice.fixes = {fix};
  return notice;
}

}  // namespace

Notice SetKey(const std::string& key, const std::optional<std::string>& value) {
  const std::string text = value.value_or("...");
  return NoticeOfFix({IsPlainWord(text) ? fmt::format("--set {}={}", key, text)
                                        : fmt::format("--set '{}={}'", key,
                                                      absl::StrReplaceAll(text, {{"'", "'\\''"}})),
                      key, value});
}

Notice GiveFlag(const std::string& flag, const std::optional<std::string>& value) {
  if (!value) return NoticeOfFix({flag, flag});
  return NoticeOfFix({flag + " " + (value->empty() ? "''" : Quoted(*value)), flag, value});
}

Notice Choose(const std::string& flag, const std::string& choice) {
  return NoticeOfFix({flag + " " + choice, flag, choice});
}

}  // namespace netfed
