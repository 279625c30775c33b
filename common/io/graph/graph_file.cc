#include "common/io/graph/graph_file.h"

#include <algorithm>

#include "common/io/graph/graph_format.h"
#include "common/io/graph/readers.h"
#include "common/io/table/binary/binary_table.h"
#include "common/io/table/unpack_limit.h"

namespace netfed {
namespace {

// An edge list beyond this size is read piece by piece, and can be nothing else.
constexpr size_t kMostBytesInDoubt = 16 << 20;
// A row with more cells is a matrix's.
constexpr size_t kMostCellsOfAnEdge = 50;

// The file is opened once, so that it may be a pipe.
class GraphFile {
 public:
  GraphFile(const std::string& path, const GraphOptions& options)
      : path_(path), options_(options) {}

  absl::StatusOr<Graph> Read(std::vector<std::string>& warnings) {
    RETURN_IF_ERROR(Open());
    ASSIGN_OR_RETURN(const GraphFormat format, FormatOfGraph(path_, text_));
    if (format == GraphFormat::kRows) return ReadRows(warnings);
    RETURN_IF_ERROR(ReadUpTo(SIZE_MAX));
    GraphBuilder graph(path_, options_.symmetrize);
    RETURN_IF_ERROR(ReadWhole(format, graph));
    return std::move(graph).Build(warnings);
  }

 private:
  absl::Status Open() {
    if (IsBinaryTable(path_)) {
      ASSIGN_OR_RETURN(text_, BinaryTableAsText(path_, options_.decimal));
      return absl::OkStatus();
    }
    absl::StatusOr<TextSource> source = TextSource::Open(path_, options_.encoding);
    RETURN_IF_ERROR(At(path_, source.status()));
    source_ = *std::move(source);
    return ReadUpTo(kMostBytesInDoubt);
  }

  absl::Status ReadUpTo(size_t bytes) {
    const UnpackLimit limit(path_);
    while (source_ && text_.size() < bytes) {
      const absl::StatusOr<bool> more = source_->ReadInto(text_);
      RETURN_IF_ERROR(At(path_, more.ok() ? limit.Admit(text_.size()) : more.status()));
      if (!*more) source_.reset();
    }
    return absl::OkStatus();
  }

  RecordReader::Options RecordOptions() const { return {.shown_as = path_, .comments = true}; }
  RecordReader Records() const { return RecordReader::OfText(text_, RecordOptions()); }

  absl::Status ReadWhole(GraphFormat format, GraphBuilder& graph) const {
    const GraphText file = {path_, text_, options_};
    switch (format) {
      case GraphFormat::kRows:
      case GraphFormat::kAdjacencyList:
        break;
      case GraphFormat::kDictionaries:
        return ReadEdgeDictionaries(file, graph);
      case GraphFormat::kMatrixMarket:
        return ReadMatrixMarket(file, graph);
      case GraphFormat::kGraphMl:
        return ReadGraphMl(file, graph);
      case GraphFormat::kGml:
        return ReadGml(file, graph);
      case GraphFormat::kGal:
        return ReadGal(file, graph);
      case GraphFormat::kGwt:
        return ReadGwt(file, graph);
    }
    return ReadAdjacencyList(Records(), /*must_be_closed=*/false, graph);
  }

  absl::StatusOr<Graph> ReadRows(std::vector<std::string>& warnings) {
    const std::vector<Cells> sample = Records().Peek();
    const size_t width = sample.empty() ? 0 : sample.back().size();
    if (width > kMostCellsOfAnEdge) RETURN_IF_ERROR(ReadUpTo(SIZE_MAX));
    if (source_) {
      ASSIGN_OR_RETURN(
          RecordReader records,
          RecordReader::Resume(*std::move(source_), std::move(text_), RecordOptions()));
      return ReadEdgeList(std::move(records), options_, warnings);
    }
    const RecordReader records = Records();
    GraphBuilder matrix(path_, options_.symmetrize);
    ASSIGN_OR_RETURN(
        const bool is_matrix,
        ReadAdjacencyMatrix(
            records, records.Peek(/*with_blanks=*/false, std::max(width + 2, kMostCellsOfAnEdge)),
            options_.decimal, matrix));
    return is_matrix ? std::move(matrix).Build(warnings) : ReadEitherList(warnings);
  }

  absl::StatusOr<Graph> ReadEitherList(std::vector<std::string>& warnings) const {
    std::vector<std::string> of_edges;
    absl::StatusOr<Graph> edges = ReadEdgeList(Records(), options_, of_edges);
    GraphBuilder lists(path_);
    if (edges.ok() || options_.header == true ||
        !ReadAdjacencyList(Records(), /*must_be_closed=*/true, lists).ok()) {
      warnings.insert(warnings.end(), of_edges.begin(), of_edges.end());
      return edges;
    }
    lists.Warn("read as an adjacency list, in which each line is a node and then its neighbours");
    return std::move(lists).Build(warnings);
  }

  const std::string& path_;
  const GraphOptions& options_;
  std::optional<TextSource> source_;  // Until the text is whole.
  std::string text_;
};

}  // namespace

absl::StatusOr<Graph> ReadGraph(const std::string& path, const GraphOptions& options,
                                std::vector<std::string>& warnings) {
  return GraphFile(path, options).Read(warnings);
}

}  // namespace netfed
