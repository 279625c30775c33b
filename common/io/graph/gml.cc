#include <algorithm>
#include <pugixml.hpp>

#include "common/io/graph/attributed_graph.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr std::string_view kBlanks = " \t\r\n";

// Takes a word, a bracket or a string in quotes off the front. It is empty at the end.
std::string_view TakeToken(std::string_view& text) {
  const auto skip_to = [&](size_t at) { text.remove_prefix(std::min(at, text.size())); };
  for (skip_to(text.find_first_not_of(kBlanks)); text.starts_with('#');
       skip_to(text.find_first_not_of(kBlanks)))
    skip_to(text.find_first_of("\r\n"));
  const std::string_view token = text.substr(
      0, text.starts_with('"') ? std::min(text.find('"', 1), text.size()) + 1
                               : std::max<size_t>(text.find_first_of(" \t\r\n[]\""), 1));
  text.remove_prefix(token.size());
  return token;
}

// A string has XML's entities, such as &#228; and &quot;.
std::string TextOfToken(std::string_view token) {
  if (token.size() < 2 || token[0] != '"') return CanonicalName(token);
  pugi::xml_document document;
  if (token.find('&') != std::string_view::npos &&
      document.load_string(fmt::format("<a b={}/>", ToUtf8(token)).c_str()))
    return CanonicalName(document.first_child().first_attribute().value());
  return CanonicalName(token.substr(1, token.size() - 2));
}

// The keys and values of a file's nodes and edges, without any lists inside those.
struct GmlItems {
  // False if the text is not GML from its present place on.
  bool Read(std::string_view& text) {
    std::vector<std::string> lists;  // The keys of those that are open.
    for (std::string_view token = TakeToken(text); !token.empty(); token = TakeToken(text)) {
      if (token == "[" || (token == "]" && lists.empty())) return false;
      if (token == "]") {
        lists.pop_back();
        continue;
      }
      const std::string_view value = TakeToken(text);
      if (value.empty() || value == "]") return false;
      if (value == "[") lists.push_back(FoldedName(token));
      Take(lists, FoldedName(token), value);
    }
    return lists.empty();
  }

  void Take(std::span<const std::string> lists, const std::string& key, std::string_view value) {
    if (lists.empty() && key == "creator") creator = TextOfToken(value);
    if (lists.size() == 1 && key == "graph" && value == "[") ++graphs;
    if (lists.size() != 2 || (lists[1] != "node" && lists[1] != "edge")) return;
    auto& items = lists[1] == "node" ? nodes : edges;
    if (value == "[") {
      items.emplace_back();
    } else {
      items.back()[key] = TextOfToken(value);
    }
  }

  std::string creator;
  int64_t graphs = 0;
  std::vector<AttributedGraph::Attributes> nodes;
  std::vector<AttributedGraph::Attributes> edges;
};

std::string Extract(const std::string& key, AttributedGraph::Attributes& attributes) {
  const auto entry = attributes.extract(key);
  return entry.empty() ? "" : entry.mapped();
}

}  // namespace

absl::Status ReadGml(const GraphText& file, GraphBuilder& graph) {
  GmlItems items;
  if (std::string_view rest = file.text; !items.Read(rest)) {
    const std::string_view read = file.text.substr(0, file.text.size() - rest.size());
    return BadInput("{}:{}: this is not valid GML, or it is cut short; export the graph again",
                    file.path, 1 + std::ranges::count(read, '\n'));
  }
  if (items.graphs != 1)
    return BadInput("{}: it holds {}; export just one", file.path, Count(items.graphs, "graph"));

  AttributedGraph parts(file, graph);
  for (AttributedGraph::Attributes& node : items.nodes) {
    std::string id = Extract("id", node);
    parts.AddNode(std::move(id), std::move(node));
  }
  // To others, a node's label is its name, and `name` an attribute like any other.
  std::vector<std::string> usual = {"label", "name"};
  if (items.creator.starts_with("igraph")) std::ranges::reverse(usual);
  RETURN_IF_ERROR(parts.NameNodes(usual));
  const std::vector<std::string> weight_keys = {"weight", "value"};
  for (AttributedGraph::Attributes& edge : items.edges) {
    const std::string source = Extract("source", edge);
    const std::string target = Extract("target", edge);
    RETURN_IF_ERROR(parts.AddEdge(source, target, edge, weight_keys));
  }
  return absl::OkStatus();
}

}  // namespace netfed
