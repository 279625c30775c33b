#ifndef NETFED_COMMON_IO_GRAPH_ATTRIBUTED_GRAPH_H_
#define NETFED_COMMON_IO_GRAPH_ATTRIBUTED_GRAPH_H_

#include <map>
#include <span>
#include <string>

#include "common/io/graph/readers.h"

namespace netfed {

// A graph whose nodes and edges have named attributes, as in GraphML and GML.
class AttributedGraph {
 public:
  using Attributes = std::map<std::string, std::string>;  // By folded name.

  AttributedGraph(const GraphText& file, GraphBuilder& graph) : file_(file), graph_(graph) {}

  void AddNode(std::string id, Attributes attributes);
  // Names the nodes by the attribute that the options give. Failing that, it takes the first of
  // `usual` that tells all of them apart, and else their ids.
  absl::Status NameNodes(std::span<const std::string> usual);
  // After that. The weight is the first of `weight_keys` that the edge has.
  absl::Status AddEdge(const std::string& source, const std::string& target,
                       const Attributes& attributes, std::span<const std::string> weight_keys);

  // Whether a program has numbered the nodes n0, n1 and so on.
  bool HasMadeUpIds() const;

 private:
  bool TellsAllApart(const std::string& attribute) const;

  const GraphText& file_;
  GraphBuilder& graph_;
  std::map<std::string, Attributes> nodes_;  // By id.
  std::string naming_attribute_;             // Empty for the ids.
};

}  // namespace netfed

#endif  // NETFED_COMMON_IO_GRAPH_ATTRIBUTED_GRAPH_H_
