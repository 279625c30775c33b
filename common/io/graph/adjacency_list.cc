#include <set>

#include "common/io/graph/readers.h"
#include "common/io/table/text/csv_writer.h"

namespace netfed {

absl::Status ReadAdjacencyList(RecordReader records, bool must_be_closed, GraphBuilder& graph) {
  std::set<uint32_t> with_line;
  uint32_t last_node = 0;
  bool is_closed = true;
  while (true) {
    ASSIGN_OR_RETURN(const bool found, records.Next());
    if (!found) break;
    std::optional<uint32_t> first;
    for (const std::string_view cell : records.record().cells) {
      if (first && cell.empty()) continue;
      ASSIGN_OR_RETURN(const uint32_t node, graph.AddNode(NameInCell(cell), records.line()));
      last_node = std::max(last_node, node);
      if (first) {
        RETURN_IF_ERROR(graph.AddEdge(*first, node, 1, records.line()));
        is_closed = is_closed && node != *first;
      } else {
        first = node;
        is_closed = with_line.insert(node).second && is_closed;
      }
    }
  }
  if (!must_be_closed || (is_closed && with_line.size() == last_node + 1)) return absl::OkStatus();
  return BadInput("{}: this is no adjacency list", records.name());
}

}  // namespace netfed
