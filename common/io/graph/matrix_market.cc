#include "common/io/graph/readers.h"
#include "common/io/graph/word_lines.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

// A header alone may declare them all.
constexpr int64_t kMostDeclaredNodes = 20'000'000;

}  // namespace

absl::Status ReadMatrixMarket(const GraphText& file, GraphBuilder& graph) {
  const auto& [path, text, options] = file;
  const std::string banner = FoldedName(text.substr(0, text.find_first_of("\r\n")));
  WordLines lines(text);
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
  size_t width = 0;
  std::vector<std::pair<Edge, int64_t>> edges;
  for (; lines.Next(); ++read) {
    const auto [low, high] = std::minmax({lines.Whole(0), lines.Whole(1)});
    const std::optional<double> weight =
        lines.words.size() == 3 ? ParseSignedNumber(lines.words[2]) : 1;
    if (low < 1 || high > nodes || !weight || lines.words.size() > 3) {
      return BadInput("{}:{}: an entry is two numbers from 1 to {}, and perhaps a weight", path,
                      lines.number, nodes);
    }
    if (read == 0) width = lines.words.size();
    if (lines.words.size() != width) {
      return BadInput("{}:{}: only some entries have a weight; give one to all, or copy it again",
                      path, lines.number);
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

}  // namespace netfed
