#include "common/platform/cli/notices.h"

#include <nlohmann/json.hpp>

#include <cstdio>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

std::string& ProgressForm() {
  static std::string form = "text";
  return form;
}

}  // namespace

void AddProgressFlag(Command& command) {
  command
      .Option("--progress", ProgressForm(), "FORM",
              "How progress, notes, warnings and errors are shown on stderr: as `text`, or each as "
              "a line of `json`")
      .OneOf({"text", "json"});
}

bool PrintsJson() { return ProgressForm() == "json"; }

std::string NoticeAsJson(std::string_view kind, const Notice& notice) {
  using Json = nlohmann::ordered_json;
  Json line = {{"kind", kind},
               {"message", Printable(notice.text)},
               {"fix", nullptr},
               {"other_fixes", Json::array()}};
  for (const auto& [text, name, value] : notice.fixes) {
    const Json fix = {{name.starts_with('-') ? "flag" : "key", name},
                      {"value", value ? Json(*value) : Json()},
                      {"text", Printable(text)}};
    (line["fix"].is_null() ? line["fix"] : line["other_fixes"].emplace_back()) = fix;
  }
  return line.dump(-1, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace);
}

void PrintNotice(std::string_view kind, const Notice& notice, std::string_view lead) {
  const std::string line =
      PrintsJson() ? NoticeAsJson(kind, notice) : std::string(lead) + Printable(notice.text);
  std::fputs((line + "\n").c_str(), stderr);
}

}  // namespace netfed
