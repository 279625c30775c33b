#include "common/io/graph/whole_formats.h"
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

}  // namespace netfed
