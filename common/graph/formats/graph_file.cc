#include "common/graph/formats/graph_file.h"

#include "common/base/text.h"
#include "common/graph/formats/whole_formats.h"
#include "common/table/text/record_reader.h"

namespace netfed {
namespace {

// Null for an edge list.
decltype(&ReadGal) ReaderOfWhole(const std::string& path, std::string_view beginning) {
  const std::string start = FoldedName(Trim(beginning).substr(0, 20));
  if (start.starts_with("%%matrixmarket")) return ReadMatrixMarket;
  if (start.starts_with("<?xml") || start.starts_with("<graphml") || start.starts_with("<!--"))
    return ReadGraphMl;
  const std::string name = FoldedName(path);
  return name.ends_with(".gal") || name.ends_with(".gal.gz") ? ReadGal : nullptr;
}

}  // namespace

// The file is opened once, so that it may be a pipe.
absl::StatusOr<Graph> ReadGraph(const std::string& path, const EdgeListOptions& options,
                                std::vector<std::string>& warnings) {
  absl::StatusOr<TextSource> source = TextSource::Open(path);
  std::string text;
  absl::StatusOr<bool> more = source.ok() ? source->ReadInto(text) : source.status();
  const auto read_whole = ReaderOfWhole(path, text);
  while (read_whole != nullptr && more.value_or(false)) more = source->ReadInto(text);
  RETURN_IF_ERROR(At(path, more.status()));
  if (read_whole == nullptr) {
    ASSIGN_OR_RETURN(RecordReader records,
                     RecordReader::Resume(*std::move(source), std::move(text),
                                          {.shown_as = path, .comments = true}));
    return ReadEdgeList(std::move(records), options, warnings);
  }
  GraphBuilder graph(path);
  RETURN_IF_ERROR(read_whole(path, text, graph));
  return std::move(graph).Build(warnings);
}

}  // namespace netfed
