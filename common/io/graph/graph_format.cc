#include "common/io/graph/graph_format.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <absl/strings/strip.h>

#include <algorithm>
#include <array>
#include <vector>

#include "common/io/graph/word_lines.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

std::vector<std::string> WordsOf(const std::string& line) {
  return absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
}

// A file's name and first lines, in lower case.
class Opening {
 public:
  Opening(const std::string& path, std::string_view text) : name_(absl::AsciiStrToLower(path)) {
    constexpr size_t kLines = 50;
    if (name_.ends_with(".gz")) name_.resize(name_.size() - 3);
    text = text.substr(0, 1 << 16);
    while (!text.empty() && lines_.size() < kLines) {
      const std::string line = absl::AsciiStrToLower(std::string(Trim(TakeLine(text))));
      if (lines_.empty() && line.starts_with('#')) ++comments_above_;
      if (!line.empty()) (line.starts_with('#') ? comments_ : lines_).push_back(line);
    }
    lines_.resize(std::max<size_t>(lines_.size(), 2));
    words_ = WordsOf(lines_[0]);
  }

  bool IsNamed(std::string_view ending) const { return name_.ends_with(ending); }
  bool Begins(std::string_view text) const { return lines_[0].starts_with(text); }

  bool IsGml() const {
    for (size_t i = 0; i + 1 < lines_.size(); ++i) {
      std::string start = lines_[i] + lines_[i + 1];
      std::erase_if(start, absl::ascii_isspace);
      if (start.starts_with("graph[")) return true;
    }
    return false;
  }

  bool IsJson() const { return lines_[0] == "{" || lines_[0] == "["; }

  bool IsDot() const {
    return (Begins("graph") || Begins("digraph") || Begins("strict ") || Begins("/*")) &&
           std::ranges::any_of(std::span(lines_).first(2),
                               [](auto& line) { return line.ends_with('{'); });
  }

  // LGL names a node in a line such as "# a", and then each neighbour and any weight on a line. An
  // edge list with a comment for each of its sections has two names on most lines instead.
  bool IsLgl() const {
    const auto names_one = [](const std::string& comment) {
      return comment.starts_with("# ") && WordsOf(comment).size() == 2;
    };
    const auto is_neighbour = [](const std::string& line) {
      const std::vector<std::string> words = WordsOf(line);
      return line.find_first_of(",;|") == std::string::npos &&
             (words.size() < 2 || (words.size() == 2 && ParsePlainNumber(words[1])));
    };
    const auto is_named_below = [&](const std::string& comment) {
      return std::ranges::any_of(lines_, [&](const std::string& line) {
        return !line.empty() && WordsOf(line)[0] == WordsOf(comment)[1];
      });
    };
    const auto is_own_neighbour = [&] {
      return WordsOf(lines_[0])[0] == WordsOf(comments_[comments_above_ - 1])[1];
    };
    return comments_above_ > 0 && comments_.size() > comments_above_ &&
           std::ranges::all_of(comments_, names_one) && std::ranges::all_of(lines_, is_neighbour) &&
           std::ranges::any_of(comments_, is_named_below) && !is_own_neighbour();
  }

  bool HasDictionaries() const {
    return std::ranges::any_of(lines_, [](const std::string& line) {
      return line.ends_with('}') && (line.ends_with("{}") || line.find("{'") != std::string::npos);
    });
  }

  // Above an adjacency list, NetworkX writes the command, and then the time.
  bool HasTimeOfNetworkX() const {
    return comments_.size() > 1 && comments_[1].starts_with("# gmt ");
  }

  // After GeoDa's header "0 NODES LAYER KEY", how many words the next line has. Else 0.
  size_t WordsAfterHeaderOfGeoDa() const {
    if (words_.size() != 4 || words_[0] != "0" || !ParsePlainNumber(words_[1]) ||
        ParsePlainNumber(words_[3]))
      return 0;
    return WordsOf(lines_[1]).size();
  }

 private:
  std::string name_;
  std::vector<std::string> lines_;  // At least two.
  std::vector<std::string> comments_;
  size_t comments_above_ = 0;       // Those before the first line.
  std::vector<std::string> words_;  // Of the first line.
};

struct Foreign {
  std::string_view name;
  std::string_view ending;
  std::string_view start;
};

constexpr auto kForeignFormats = std::to_array<Foreign>({
    {"Pajek's format", ".paj", "*vertices"},
    {"Pajek's format", ".pajek", "*network"},
    {"Graphviz's DOT", ".dot", "digraph "},
    {"JSON", ".json", "{\""},
    {"JSON", ".geojson", "[{"},
    {"Gephi's GDF", ".gdf", "nodedef>"},
    {"UCINET's DL", ".dl", "dl n="},
    {"LEDA's format", ".leda", "leda.graph"},
    {"DIMACS", ".dimacs", "c created by igraph"},
    {"graph6", ".g6", ">>graph6<<"},
    {"sparse6", ".s6", ">>sparse6<<"},
    {"the LGL format", ".lgl", ""},
    {"Cytoscape's SIF", ".sif", ""},
});

std::string_view NameIfForeign(const Opening& file) {
  if (file.IsDot()) return "Graphviz's DOT";
  if (file.IsJson()) return "JSON";
  if (file.IsLgl()) return "the LGL format";
  const auto* const found = std::ranges::find_if(kForeignFormats, [&](const Foreign& format) {
    return file.IsNamed(format.ending) || (!format.start.empty() && file.Begins(format.start));
  });
  return found == kForeignFormats.end() ? "" : found->name;
}

}  // namespace

absl::StatusOr<GraphFormat> FormatOfGraph(const std::string& path, std::string_view beginning) {
  const Opening file(path, beginning);
  if (file.Begins("%%matrixmarket")) return GraphFormat::kMatrixMarket;
  for (const char* start : {"<?xml", "<graphml", "<gexf", "<!--"}) {
    if (file.Begins(start)) return GraphFormat::kGraphMl;
  }
  if (file.IsGml()) return GraphFormat::kGml;
  if (const std::string_view name = NameIfForeign(file); !name.empty()) {
    return BadInput(
        "{}: this is {}, which netfed does not read; export the graph as GraphML or as an edge "
        "list",
        path, name);
  }
  if (file.IsNamed(".gal") || file.WordsAfterHeaderOfGeoDa() == 2) return GraphFormat::kGal;
  if (file.IsNamed(".gwt") || file.IsNamed(".kwt") || file.WordsAfterHeaderOfGeoDa() == 3)
    return GraphFormat::kGwt;
  if (file.HasDictionaries()) return GraphFormat::kDictionaries;
  if (file.IsNamed(".adjlist") || file.HasTimeOfNetworkX()) return GraphFormat::kAdjacencyList;
  return GraphFormat::kRows;
}

}  // namespace netfed
