#include "common/io/graph/readers.h"
#include "common/io/graph/word_lines.h"
#include "common/platform/base/text.h"

namespace netfed {

// After a header, each node has a line "NAME COUNT", and then one with that many neighbours.
absl::Status ReadGal(const GraphText& file, GraphBuilder& graph) {
  const auto& [path, text, options] = file;
  WordLines lines(text);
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

// After a header, each line is "NAME NEIGHBOUR VALUE".
absl::Status ReadGwt(const GraphText& file, GraphBuilder& graph) {
  WordLines lines(file.text);
  bool has_values = false;
  int64_t declared = 0;
  for (bool is_first = true; lines.Next(); is_first = false) {
    if (is_first && (lines.words.size() == 1 || lines.words.size() > 3)) {
      declared = lines.Whole(lines.words.size() > 1 ? 1 : 0);
      continue;
    }
    const std::optional<double> value =
        lines.words.size() == 3 ? ParseSignedNumber(lines.words[2]) : std::nullopt;
    if (!value) {
      return BadInput("{}:{}: a line of a GWT file is two names and a number; correct it",
                      file.path, lines.number);
    }
    has_values = has_values || *value != 1;
    RETURN_IF_ERROR(graph.AddEdge(CanonicalName(lines.words[0]), CanonicalName(lines.words[1]),
                                  value, lines.number));
  }
  if (graph.node_count() < declared) {
    graph.Warn(fmt::format(
        "it declares {} but names {}; unless the others have no neighbours, it was cut short",
        Count(declared, "node"), graph.node_count()));
  }
  if (has_values) {
    graph.Warn(
        "its third column is taken as the weight, so larger means more alike; if it holds "
        "distances, as GeoDa's do, save the graph as GAL or with inverse distances");
  }
  return absl::OkStatus();
}

}  // namespace netfed
