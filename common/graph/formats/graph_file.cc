#include "common/graph/formats/graph_file.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <pugixml.hpp>
#include <sstream>

#include "common/base/text.h"
#include "common/graph/graph_builder.h"
#include "common/table/text/text_source.h"

namespace netfed {
namespace {

// A header alone may declare them all.
constexpr int64_t kMostDeclaredNodes = 20'000'000;

// The words of each line that has any, and is no comment.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  bool Next() {
    for (words.clear(); words.empty() && !rest_.empty(); ++number) {
      const std::string_view line = rest_.substr(0, rest_.find_first_of("\r\n"));
      rest_.remove_prefix(line.size());
      rest_.remove_prefix(rest_.starts_with("\r\n") ? 2 : std::min<size_t>(1, rest_.size()));
      std::istringstream stream{std::string(line)};
      for (std::string word; !line.starts_with('%') && stream >> word;) words.push_back(word);
    }
    return !words.empty();
  }

  // -1 unless the word is a whole number that is not negative.
  int64_t Whole(size_t i) const {
    const double value = i < words.size() ? ParsePlainNumber(words[i]).value_or(-1) : -1;
    return value >= 0 && value < 1e15 && value == std::floor(value) ? std::llround(value) : -1;
  }

  std::vector<std::string> words;
  int64_t number = 0;

 private:
  std::string_view rest_;
};

absl::Status ReadMatrixMarket(const std::string& path, std::string_view text, GraphBuilder& graph) {
  const std::string banner = FoldedName(text.substr(0, text.find_first_of("\r\n")));
  Lines lines(text);
  lines.Next();
  const int64_t nodes = lines.Whole(0);
  const int64_t entries = lines.Whole(2);
  if (banner.find("coordinate") == std::string::npos ||
      banner.find("complex") != std::string::npos || nodes != lines.Whole(1) || entries < 0 ||
      nodes > kMostDeclaredNodes) {
    return BadInput("{}:{}: a graph is a real, square matrix in coordinate form, of at most {}",
                    path, lines.number, Count(kMostDeclaredNodes, "row"));
  }
  int64_t read = 0;
  std::vector<std::pair<Edge, int64_t>> edges;
  for (; lines.Next(); ++read) {
    const auto [low, high] = std::minmax({lines.Whole(0), lines.Whole(1)});
    const std::optional<double> weight =
        lines.words.size() == 3 ? ParsePlainNumber(lines.words[2]) : 1;
    if (low < 1 || high > nodes || !weight || lines.words.size() > 3) {
      return BadInput("{}:{}: an entry is two numbers from 1 to {}, and perhaps a weight", path,
                      lines.number, nodes);
    }
    edges.push_back(
        {{static_cast<uint32_t>(low - 1), static_cast<uint32_t>(high - 1), *weight}, lines.number});
  }
  if (read != entries)
    return BadInput("{}: it declares {} entries, but has {}; copy it again", path, entries, read);
  for (int64_t node = 1; node <= nodes; ++node)
    RETURN_IF_ERROR(graph.AddNode(std::to_string(node), 0).status());
  for (const auto& [edge, line] : edges)
    RETURN_IF_ERROR(graph.AddEdge(edge.head, edge.tail, edge.weight, line));
  return absl::OkStatus();
}

// After a header, each node has a line "NAME COUNT", and then one with that many neighbours.
absl::Status ReadGal(const std::string& path, std::string_view text, GraphBuilder& graph) {
  Lines lines(text);
  lines.Next();
  const int64_t nodes = lines.Whole(lines.words.size() > 1 ? 1 : 0);
  int64_t read = 0;
  for (; lines.Next(); ++read) {
    const int64_t count = lines.words.size() == 2 ? lines.Whole(1) : -1;
    ASSIGN_OR_RETURN(const uint32_t node,
                     graph.AddNode(CanonicalName(lines.words[0]), lines.number));
    if (count == 0) continue;
    if (count < 0 || !lines.Next() || std::ssize(lines.words) != count) {
      return BadInput(
          "{}:{}: a node's name and count must be followed by a line of that many neighbours", path,
          lines.number);
    }
    for (const std::string& word : lines.words) {
      ASSIGN_OR_RETURN(const uint32_t other, graph.AddNode(CanonicalName(word), lines.number));
      RETURN_IF_ERROR(graph.AddEdge(node, other, 1, lines.number));
    }
  }
  return read == nodes
             ? absl::OkStatus()
             : BadInput("{}: its first line does not declare the {} that it has; copy it again",
                        path, Count(read, "node"));
}

// There may be several, such as one for whole numbers and one for the rest.
std::vector<pugi::xml_node> WeightKeys(pugi::xml_node root) {
  std::vector<pugi::xml_node> keys;
  for (const pugi::xml_node key : root.children("key")) {
    const std::string_view domain = key.attribute("for").as_string("all");
    if (FoldedName(key.attribute("attr.name").value()) == "weight" &&
        (domain == "edge" || domain == "all"))
      keys.push_back(key);
  }
  return keys;
}

// The element whose text is the edge's weight. It is empty if there is none.
pugi::xml_node WeightOf(pugi::xml_node edge, std::span<const pugi::xml_node> keys) {
  pugi::xml_node by_default;
  for (const pugi::xml_node key : keys) {
    const auto data = edge.find_child_by_attribute("data", "key", key.attribute("id").value());
    if (!data.empty()) return data;
    if (by_default.empty()) by_default = key.child("default");
  }
  return by_default;
}

absl::Status ReadGraphMl(const std::string& path, const std::string& text, GraphBuilder& graph) {
  pugi::xml_document document;
  if (const auto parsed =
          document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
      !parsed) {
    const auto line = 1 + std::ranges::count(std::string_view(text).substr(0, parsed.offset), '\n');
    return BadInput("{}:{}: this is not valid XML: {}", path, line, parsed.description());
  }
  const pugi::xml_node root = document.child("graphml");
  if (root.empty()) return BadInput("{}: this XML is not GraphML; export the graph as that", path);
  for (const pugi::xml_node node : root.child("graph").children("node")) {
    if (!node.child("graph").empty())
      return BadInput("{}: it has nested graphs; export it flat", path);
    RETURN_IF_ERROR(graph.AddNode(CanonicalName(node.attribute("id").value()), 0).status());
  }
  const std::vector<pugi::xml_node> weight_keys = WeightKeys(root);
  for (const pugi::xml_node edge : root.child("graph").children("edge")) {
    ASSIGN_OR_RETURN(const uint32_t source,
                     graph.AddNode(CanonicalName(edge.attribute("source").value()), 0));
    ASSIGN_OR_RETURN(const uint32_t target,
                     graph.AddNode(CanonicalName(edge.attribute("target").value()), 0));
    const pugi::xml_node data = WeightOf(edge, weight_keys);
    const std::optional<double> weight =
        data.empty() ? 1 : ParsePlainNumber(Trim(data.child_value()));
    if (!weight)
      return BadInput("{}: an edge from {} has the weight {}; correct it", path,
                      Quoted(edge.attribute("source").value()), Quoted(data.child_value()));
    RETURN_IF_ERROR(graph.AddEdge(source, target, *weight, 0));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Graph> ReadGraph(const std::string& path, const EdgeListOptions& options,
                                std::vector<std::string>& warnings) {
  // A pipe can be read only once.
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored))
    return ReadEdgeList(path, options, warnings);
  auto source = TextSource::Open(path);
  std::string text;
  absl::StatusOr<bool> more = source.ok() ? source->ReadInto(text) : source.status();
  const std::string start = FoldedName(Trim(text).substr(0, 20));
  const bool is_matrix = start.starts_with("%%matrixmarket");
  const bool is_xml =
      start.starts_with("<?xml") || start.starts_with("<graphml") || start.starts_with("<!--");
  const bool is_gal = FoldedName(path).ends_with(".gal") || FoldedName(path).ends_with(".gal.gz");
  if (!is_matrix && !is_xml && !is_gal) return ReadEdgeList(path, options, warnings);
  while (more.value_or(false)) more = source->ReadInto(text);
  RETURN_IF_ERROR(At(path, more.status()));
  GraphBuilder graph(path);
  RETURN_IF_ERROR(is_matrix
                      ? ReadMatrixMarket(path, text, graph)
                      : (is_xml ? ReadGraphMl(path, text, graph) : ReadGal(path, text, graph)));
  return std::move(graph).Build(warnings);
}

}  // namespace netfed
