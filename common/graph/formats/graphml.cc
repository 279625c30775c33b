#include <algorithm>
#include <pugixml.hpp>

#include "common/base/text.h"
#include "common/graph/formats/whole_formats.h"
#include "common/table/number.h"

namespace netfed {
namespace {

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

}  // namespace

absl::Status ReadGraphMl(const std::string& path, std::string_view text, GraphBuilder& graph) {
  pugi::xml_document document;
  if (const auto parsed =
          document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
      !parsed) {
    const auto line = 1 + std::ranges::count(text.substr(0, parsed.offset), '\n');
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

}  // namespace netfed
