#include "common/io/graph/whole_formats.h"
#include "common/io/graph/word_lines.h"
#include "common/platform/base/text.h"

namespace netfed {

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
