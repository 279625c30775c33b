#include "common/io/table/database/source.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "common/platform/base/text.h"
#include "common/platform/system/file.h"

namespace netfed {
namespace {

absl::Status TakeKey(const std::string& key, const std::string& value, DatabaseSource& source) {
  constexpr int64_t kMostSeconds = 86'400;
  if (key == "odbc") {
    source.odbc = value;
  } else if (key == "password_file") {
    source.password_file = value;
  } else if (key == "query") {
    source.query = value;
  } else if (key != "timeout") {
    return BadInput("this key is not known; the keys are odbc, password_file, query and timeout");
  } else if (int64_t seconds = 0; absl::SimpleAtoi(absl::StripSuffix(value, "s"), &seconds) &&
                                  seconds > 0 && seconds <= kMostSeconds) {
    source.timeout = std::chrono::seconds(seconds);
  } else {
    return BadInput("timeout must be a whole number of seconds from 1 to {}", kMostSeconds);
  }
  return absl::OkStatus();
}

// YAML joins the lines of most texts, and a comment of SQL would then take in all that follow.
bool HasCommentInJoinedLines(const std::string& query, const std::string& file) {
  const std::vector<std::string> lines = absl::StrSplit(query, '\n');
  return std::ranges::any_of(lines, [&](const std::string& line) {
    const size_t comment = line.find("--");
    return comment != std::string::npos && file.find(line.substr(comment)) == std::string::npos;
  });
}

}  // namespace

bool DatabaseSource::IsNamedBy(const std::string& path) {
  const std::string lower = absl::AsciiStrToLower(path);
  return lower.ends_with(".sql.yaml") || lower.ends_with(".sql.yml");
}

absl::StatusOr<DatabaseSource> DatabaseSource::Read(const std::string& path,
                                                    const std::string& shown_as) {
  constexpr uintmax_t kMostBytes = 1 << 20;
  std::error_code error;
  const uintmax_t bytes = std::filesystem::file_size(path, error);
  if (!error && bytes > kMostBytes) return BadInput("{} is over 1 MB; shorten its query", shown_as);
  const absl::StatusOr<std::string> text = ReadFile(path);
  if (error || !text.ok())
    return WithPrivateDetail(BadInput("{} cannot be read", shown_as), PublicMessage(text.status()));
  YAML::Node file;
  try {
    file = YAML::Load(*text);
  } catch (const YAML::Exception& fault) {
    return BadInput("{}:{}: this is no YAML; put the value in single quotes, or after `|`",
                    shown_as, fault.mark.line + 1);
  }
  DatabaseSource source;
  std::set<std::string> keys;
  for (const auto& entry : file.IsMap() ? file : YAML::Node()) {
    const std::string place = fmt::format("{}:{}", shown_as, entry.first.Mark().line + 1);
    const std::string key = absl::AsciiStrToLower(entry.first.Scalar());
    if (!keys.insert(key).second) return BadInput("{}: this key is given twice; keep one", place);
    if (!entry.second.IsScalar())
      return BadInput("{}: this key needs a text; put its value in single quotes", place);
    RETURN_IF_ERROR(At(place, TakeKey(key, entry.second.Scalar(), source)));
  }
  if (Trim(source.odbc).empty() || Trim(source.query).empty())
    return BadInput("{} needs the keys odbc and query, as in `query: SELECT * FROM cohort`",
                    shown_as);
  if (HasCommentInJoinedLines(source.query, *text))
    return BadInput("{}: a `--` would hide the query's later lines; begin it with `query: |`",
                    shown_as);
  if (!source.password_file.empty())
    source.password_file = std::filesystem::path(path).parent_path() / source.password_file;
  return source;
}

}  // namespace netfed
