#include <vector>

#include "common/io/graph/readers.h"
#include "common/io/graph/word_lines.h"
#include "common/io/table/text/record.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// The length of the Python value at the front of `text`, which ends at a comma or a colon that is
// outside all quotes and brackets.
size_t LengthOfValue(std::string_view text) {
  int64_t depth = 0;
  char quote = 0;
  for (size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    if (quote != 0) {
      if (c == '\\') ++at;
      if (c == quote) quote = 0;
    } else if (c == '\'' || c == '"') {
      quote = c;
    } else if (c == '(' || c == '[' || c == '{') {
      ++depth;
    } else if (c == ')' || c == ']' || c == '}') {
      --depth;
    } else if (depth == 0 && (c == ',' || c == ':')) {
      return at;
    }
  }
  return text.size();
}

std::string_view TakeValue(std::string_view& text) {
  const size_t length = LengthOfValue(text);
  const std::string_view value = Trim(text.substr(0, length));
  text.remove_prefix(std::min(length + 1, text.size()));
  return value;
}

// NumPy's numbers are written as np.float64(0.5).
std::optional<double> PythonNumber(std::string_view value) {
  const size_t bracket = value.find('(');
  if (value.starts_with("np.") && bracket != std::string_view::npos && value.ends_with(')'))
    value = value.substr(bracket + 1, value.size() - bracket - 2);
  return ParseSignedNumber(value);
}

// `entries` are what stands between the braces.
absl::StatusOr<std::optional<double>> WeightAmong(std::string_view entries, GraphBuilder& graph) {
  std::optional<double> weight;
  while (!Trim(entries).empty()) {
    std::string_view key = TakeValue(entries);
    if (key.size() >= 2 && (key[0] == '\'' || key[0] == '"')) key = key.substr(1, key.size() - 2);
    const std::string_view value = TakeValue(entries);
    const std::optional<double> number = PythonNumber(value);
    if (FoldedName(key) != "weight") {
      if (number) graph.NoteUnusedNumber(key);
    } else if (weight = number; !weight) {
      return BadInput("the weight {} is not a finite number; correct it", Quoted(ToUtf8(value)));
    }
  }
  return weight;
}

// The separator is what stands before the dictionary, or in a line that has none a space.
std::vector<std::string> NamesBefore(std::string_view text, bool has_dictionary) {
  const bool is_marked = has_dictionary && !text.empty() &&
                         std::string_view(",;|\t").find(text.back()) != std::string_view::npos;
  Record record;
  std::vector<std::string> names;
  if (ParseRecord(text.substr(0, text.size() - (is_marked ? 1 : 0)), /*at_end=*/true,
                  {.separator = is_marked ? text.back() : ' '}, record) != Parse::kRecord)
    return names;
  for (const std::string_view cell : record.cells) names.push_back(CanonicalName(cell));
  return names;
}

// In a multiline list, the line "NAME COUNT" that stands above those of a node's neighbours.
struct Heading {
  absl::Status CheckIsComplete(const std::string& path) const {
    if (awaited == 0) return absl::OkStatus();
    return BadInput(
        "{}:{}: this line has no dictionary, and no such number of neighbours follows it; end an "
        "edge with {{}}, or copy the file again if it was cut short",
        path, line);
  }

  std::string node;
  double awaited = 0;
  int64_t line = 0;
};

}  // namespace

absl::Status ReadEdgeDictionaries(const GraphText& file, GraphBuilder& graph) {
  Heading heading;
  bool has_pairs = false;
  int64_t number = 0;
  for (std::string_view rest = file.text; !rest.empty();) {
    const std::string_view line = Trim(TakeLine(rest));
    ++number;
    if (line.empty() || line.starts_with('#')) continue;
    const auto where = [&] { return fmt::format("{}:{}", file.path, number); };
    const size_t brace = line.ends_with('}') ? line.find('{') : std::string_view::npos;
    const bool has_dictionary = brace != std::string_view::npos;
    std::vector<std::string> names = NamesBefore(line.substr(0, brace), has_dictionary);
    const std::optional<double> count =
        names.size() == 2 && !has_dictionary ? ParsePlainNumber(names[1]) : std::nullopt;
    if (count && !has_pairs) {
      RETURN_IF_ERROR(heading.CheckIsComplete(file.path));
      heading = {names[0], *count, number};
      RETURN_IF_ERROR(graph.AddNode(heading.node, number).status());
      continue;
    }
    if (!has_dictionary && names.size() == 1 &&
        line.find_first_of(",;|") == std::string_view::npos) {
      RETURN_IF_ERROR(graph.AddNode(names[0], number).status());
      continue;
    }
    const bool is_neighbour = heading.line > 0;
    if (!has_dictionary || names.size() != (is_neighbour ? 1U : 2U)) {
      RETURN_IF_ERROR(heading.CheckIsComplete(file.path));
      return BadInput(
          "{}: a line of NetworkX's edge list is two names and a dictionary, which may be {{}}; if "
          "names hold spaces, write the list with a tab as its delimiter",
          where());
    }
    if (is_neighbour) {
      names.push_back(heading.node);
      --heading.awaited;
    }
    has_pairs = !is_neighbour;
    const auto weight = WeightAmong(line.substr(brace + 1, line.size() - brace - 2), graph);
    if (!weight.ok()) return At(where(), weight.status());
    RETURN_IF_ERROR(graph.AddEdge(names[0], names[1], *weight, number));
  }
  return heading.CheckIsComplete(file.path);
}

}  // namespace netfed
