#include <array>

#include "common/io/graph/graph_file.h"
#include "tests/fuzz/input.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  // A few bytes may rightly declare millions of nodes, which only slows the search.
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  size_t digits = 0;
  for (const char c : text) {
    digits = c == 'e' || c == 'E'
                 ? (digits > 0 ? 5 : 0)
                 : (c == '.' || std::isdigit(static_cast<unsigned char>(c)) != 0 ? digits + 1 : 0);
    if (digits > 4 && text.find('%') != std::string_view::npos) return -1;
  }
  std::vector<std::string> warnings;
  constexpr std::array kEndings = {".gal", ".gwt", ".adjlist", "", "", "", "", ""};
  const auto graph = netfed::ReadGraph(
      netfed::AsFile(data, size, kEndings.at(size % kEndings.size())),
      {.symmetrize = size % 3 == 0 ? netfed::v1::SYMMETRIZE_MEAN : netfed::v1::SYMMETRIZE_ERROR},
      warnings);
  if (!graph.ok()) return 0;
  for (const netfed::Edge& edge : graph->edges) {
    if (edge.head >= edge.tail || edge.tail >= graph->nodes.size() || edge.weight <= 0)
      std::abort();
  }
  return 0;
}
