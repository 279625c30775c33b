#include "common/io/graph/attributed_graph.h"

#include <algorithm>
#include <set>

#include "common/platform/base/text.h"

namespace netfed {

void AttributedGraph::AddNode(std::string id, Attributes attributes) {
  nodes_[std::move(id)] = std::move(attributes);
}

bool AttributedGraph::HasMadeUpIds() const {
  for (size_t i = 0; i < nodes_.size(); ++i) {
    if (!nodes_.contains(fmt::format("n{}", i))) return false;
  }
  return true;
}

bool AttributedGraph::TellsAllApart(const std::string& attribute) const {
  std::set<std::string> names = {""};
  return !nodes_.empty() && std::ranges::all_of(nodes_, [&](const auto& node) {
    const auto name = node.second.find(attribute);
    return name != node.second.end() && names.insert(name->second).second;
  });
}

absl::Status AttributedGraph::NameNodes(std::span<const std::string> usual) {
  const std::string wanted = FoldedName(file_.options.names);
  const auto tells_apart = [&](const std::string& name) { return TellsAllApart(name); };
  if (wanted.empty()) {
    const auto found = std::ranges::find_if(usual, tells_apart);
    if (found != usual.end()) naming_attribute_ = *found;
  } else if (tells_apart(wanted)) {
    naming_attribute_ = wanted;
  } else if (wanted != "id") {
    return BadInput(
        "{}: no attribute {} gives each node a name of its own; correct `graph_names`, or take the "
        "ids with `graph_names: id`",
        file_.path, Quoted(file_.options.names));
  }
  for (const auto& [id, attributes] : nodes_) {
    RETURN_IF_ERROR(
        graph_.AddNode(naming_attribute_.empty() ? id : attributes.at(naming_attribute_), 0)
            .status());
  }
  for (const std::string other : {"name", "label"}) {
    const auto differs = [&](const auto& node) { return node.second.at(other) != node.first; };
    if (!wanted.empty() || !naming_attribute_.empty() || !tells_apart(other) ||
        std::ranges::none_of(nodes_, differs))
      continue;
    graph_.Warn(fmt::format(
        "its nodes are named by their ids; to take their attribute {0}, set `graph_names: {0}` in "
        "the job (--graph-names)",
        other));
  }
  return absl::OkStatus();
}

absl::Status AttributedGraph::AddEdge(const std::string& source, const std::string& target,
                                      const Attributes& attributes,
                                      std::span<const std::string> weight_keys) {
  std::vector<std::string> ends = {source, target};
  for (std::string& end : ends) {
    if (naming_attribute_.empty()) break;
    const auto node = nodes_.find(end);
    if (node == nodes_.end())
      return BadInput("{}: an edge ends at {}, which is no node's id; export the graph again",
                      file_.path, Quoted(end));
    end = node->second.at(naming_attribute_);
  }
  const auto key = std::ranges::find_if(
      weight_keys, [&](const std::string& name) { return attributes.contains(name); });
  if (key == weight_keys.end()) {
    for (const auto& [name, value] : attributes) {
      if (name != "id" && ParseSignedNumber(value)) graph_.NoteUnusedNumber(name);
    }
    return graph_.AddEdge(ends[0], ends[1], std::nullopt, 0);
  }
  const std::optional<double> weight = ParseSignedNumber(attributes.at(*key));
  if (weight) return graph_.AddEdge(ends[0], ends[1], weight, 0);
  return BadInput("{}: an edge from {} has the weight {}; correct it", file_.path, Quoted(ends[0]),
                  Quoted(attributes.at(*key)));
}

}  // namespace netfed
