#include "common/io/messages/yaml_file.h"

#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/eventhandler.h>

#include <algorithm>
#include <optional>
#include <sstream>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "common/io/table/text/text_source.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

absl::StatusOr<std::vector<std::string>> ReadLines(const std::string& path) {
  constexpr size_t kMaxFileBytes = 1 << 20;
  ASSIGN_OR_RETURN(TextSource source, TextSource::Open(path));
  std::string text;
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(more, source.ReadInto(text));
    if (text.size() > kMaxFileBytes)
      return BadInput("it is larger than 1 MiB; is it the right file?");
  }
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  return std::vector<std::string>(absl::StrSplit(WithPlainSpaces(ToUtf8(text)), '\n'));
}

// Empty for a line that holds no YAML.
std::string_view IndentOf(std::string_view line) {
  if (Trim(line).empty() || Trim(line).starts_with('#')) return "";
  return line.substr(0, line.find_first_not_of(" \t"));
}

// Beside lines that are indented with spaces, nobody can tell how wide a tab was meant to be.
void MendLines(std::vector<std::string>& lines) {
  const bool has_spaces = std::ranges::any_of(
      lines, [](const std::string& line) { return IndentOf(line).starts_with(' '); });
  for (std::string& line : lines) {
    if (Trim(line).starts_with("```") || Trim(line).starts_with("~~~") || Trim(line).empty())
      line.clear();
    const size_t tabs = has_spaces ? 0 : std::min(line.find_first_not_of('\t'), line.size());
    line.replace(0, tabs, 8 * tabs, ' ');
  }
}

constexpr char kTagTrap[] =
    "YAML takes a leading ! for a tag, and would drop it; put the whole expression in quotes, as "
    "in "
    "\"!is.na(x)\"";

// Finds the first value that begins with a single !. A tag such as !!str is meant as one.
class TagFinder final : public YAML::EventHandler {
 public:
  explicit TagFinder(std::string_view text) : text_(text) {}

  std::optional<int> line;

 private:
  using Mark = const YAML::Mark&;
  using Text = const std::string&;

  void Look(Mark mark) {
    const std::string_view rest = text_.substr(std::min<size_t>(mark.pos, text_.size()));
    if (!line && rest.starts_with('!') && !rest.starts_with("!!")) line = mark.line + 1;
  }
  void OnDocumentStart(Mark /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(Mark mark, YAML::anchor_t /*anchor*/) override { Look(mark); }
  void OnAlias(Mark /*mark*/, YAML::anchor_t /*anchor*/) override {}
  void OnScalar(Mark mark, Text /*tag*/, YAML::anchor_t /*anchor*/, Text /*value*/) override {
    Look(mark);
  }
  void OnSequenceStart(Mark /*mark*/, Text /*tag*/, YAML::anchor_t /*anchor*/,
                       YAML::EmitterStyle::value /*style*/) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(Mark /*mark*/, Text /*tag*/, YAML::anchor_t /*anchor*/,
                  YAML::EmitterStyle::value /*style*/) override {}
  void OnMapEnd() override {}

  std::string_view text_;
};

// At a stray comma, yaml-cpp 0.7 finds empty documents without end, and LoadAll never returns.
bool HasFewDocuments(const std::string& text, YAML::EventHandler& handler) {
  std::istringstream stream(text);
  YAML::Parser parser(stream);

  for (int count = 0; count < 8; ++count) {
    if (!parser.HandleNextDocument(handler)) return true;
  }
  return false;
}

// What to do about a line that YAML cannot read.
const char* AdviceOn(const std::string& line) {
  for (const char* start : {": !", "- !", "[!", ", !"}) {
    if (line.find(start) != std::string::npos) return kTagTrap;
  }
  return line.find_first_of("~`%=<>(") == std::string::npos
             ? "check the indentation, brackets and quotes"
             : "check the indentation, and put a formula or an expression in single quotes";
}

// Inside brackets, where the indentation means nothing, tabs are as good as spaces.
absl::Status RefuseTabs(const std::string& path, std::span<const std::string> lines) {
  int64_t open_brackets = 0;
  for (size_t i = 0; i < lines.size(); ++i) {
    if (open_brackets <= 0 && IndentOf(lines[i]).find('\t') != std::string_view::npos)
      return BadInput(
          "{}:{}: this line is indented with a tab, and others with spaces; use only spaces", path,
          i + 1);
    for (const char c : lines[i])
      open_brackets += c == '[' || c == '{' ? 1 : (c == ']' || c == '}' ? -1 : 0);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<YAML::Node>> ReadYamlDocuments(const std::string& path) {
  absl::StatusOr<std::vector<std::string>> lines = ReadLines(path);
  if (!lines.ok()) return At(path, lines.status());
  MendLines(*lines);
  const std::string text = absl::StrJoin(*lines, "\n");
  std::vector<YAML::Node> documents;
  TagFinder tags(text);
  try {
    if (HasFewDocuments(text, tags)) documents = YAML::LoadAll(text);
  } catch (const YAML::DeepRecursion& error) {
    return BadInput("{}:{}: it is nested too deeply; look for brackets that are not closed", path,
                    error.mark.line + 1);
  } catch (const YAML::Exception& error) {
    RETURN_IF_ERROR(RefuseTabs(path, *lines));
    const size_t line = std::min<size_t>(error.mark.line, lines->size() - 1);
    if (!tags.line)
      return BadInput("{}:{}: this is not valid YAML: {}; {}", path, error.mark.line + 1, error.msg,
                      AdviceOn((*lines)[line]));
  }
  if (tags.line) return BadInput("{}:{}: {}", path, *tags.line, kTagTrap);
  std::erase_if(documents, [](const YAML::Node& document) { return document.IsNull(); });
  return documents;
}

absl::StatusOr<YAML::Node> ReadYamlValue(const std::string& text) {
  if (Trim(text).starts_with('!') && !Trim(text).starts_with("!!")) return YAML::Node(text);
  TagFinder tags(text);
  try {
    HasFewDocuments(text, tags);
    if (!tags.line) return YAML::Load(text);
  } catch (const YAML::Exception& error) {
    if (!tags.line)
      return BadInput("the value is not valid YAML: {}; {}", error.msg, AdviceOn(text));
  }
  return BadInput("{}", kTagTrap);
}

}  // namespace netfed
