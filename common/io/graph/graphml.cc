#include <algorithm>
#include <pugixml.hpp>

#include "common/io/graph/attributed_graph.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// The attributes that a file declares for its nodes, or for its edges.
class Keys {
 public:
  Keys(pugi::xml_node root, std::string_view domain) {
    for (const pugi::xml_node key : root.children("key")) {
      const std::string_view its_domain = key.attribute("for").as_string("all");
      if (its_domain != domain && its_domain != "all") continue;
      const std::string name = FoldedName(key.attribute("attr.name").value());
      names_[key.attribute("id").value()] = name;
      if (!key.child("default").empty())
        defaults_.emplace(name, CanonicalName(key.child_value("default")));
    }
  }

  AttributedGraph::Attributes Of(pugi::xml_node element) const {
    AttributedGraph::Attributes attributes = defaults_;
    for (const pugi::xml_node data : element.children("data")) {
      const auto name = names_.find(data.attribute("key").value());
      if (name != names_.end()) attributes[name->second] = CanonicalName(data.child_value());
    }
    return attributes;
  }

 private:
  std::map<std::string, std::string> names_;  // By id. Several may have one name.
  AttributedGraph::Attributes defaults_;
};

absl::Status ValidateShape(const std::string& path, pugi::xml_node root) {
  const pugi::xml_node graph = root.child("graph");
  if (!graph.next_sibling("graph").empty())
    return BadInput("{}: it holds several graphs; export just one", path);
  if (!graph.child("hyperedge").empty())
    return BadInput("{}: it has hyperedges; export each as edges between two nodes", path);
  const auto is_nested = [](pugi::xml_node child) { return !child.child("graph").empty(); };
  if (graph.find_child(is_nested).empty()) return absl::OkStatus();
  return BadInput("{}: it has nested graphs; export it flat", path);
}

}  // namespace

absl::Status ReadGraphMl(const GraphText& file, GraphBuilder& graph) {
  const auto& [path, text, options] = file;
  pugi::xml_document document;
  if (const auto parsed =
          document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
      !parsed) {
    const auto line = 1 + std::ranges::count(text.substr(0, parsed.offset), '\n');
    return BadInput("{}:{}: this is not valid XML: {}", path, line, parsed.description());
  }
  const pugi::xml_node root = document.child("graphml");
  if (root.empty()) {
    return BadInput("{}: this XML is {}not GraphML; export the graph as that", path,
                    document.child("gexf").empty() ? "" : "GEXF, and ");
  }
  RETURN_IF_ERROR(ValidateShape(path, root));

  AttributedGraph parts(file, graph);
  const Keys node_keys(root, "node");
  for (const pugi::xml_node node : root.child("graph").children("node"))
    parts.AddNode(CanonicalName(node.attribute("id").value()), node_keys.Of(node));
  const std::vector<std::string> usual = {"name", "label"};
  RETURN_IF_ERROR(parts.NameNodes(std::span(usual).first(parts.HasMadeUpIds() ? usual.size() : 0)));
  const Keys edge_keys(root, "edge");
  const std::vector<std::string> weight_keys = {"weight"};
  for (const pugi::xml_node edge : root.child("graph").children("edge")) {
    RETURN_IF_ERROR(parts.AddEdge(CanonicalName(edge.attribute("source").value()),
                                  CanonicalName(edge.attribute("target").value()),
                                  edge_keys.Of(edge), weight_keys));
  }
  return absl::OkStatus();
}

}  // namespace netfed
