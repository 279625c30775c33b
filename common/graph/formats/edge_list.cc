#include "common/graph/formats/edge_list.h"

#include <algorithm>
#include <array>
#include <span>

#include "common/base/text.h"
#include "common/graph/globe.h"
#include "common/graph/graph_builder.h"
#include "common/table/text/csv_writer.h"
#include "common/table/text/record_reader.h"

namespace netfed {
namespace {

using Cells = std::vector<std::string>;

constexpr size_t kMostTitleRows = 20;
constexpr size_t kNoColumn = SIZE_MAX;
constexpr char kHeaderKey[] = "`graph_header: true` or `false` in the job (--graph-header)";

constexpr std::array<std::string_view, 7> kSourceWords = {"source",   "from",       "src",   "head",
                                                          "fromnode", "fromnodeid", "origin"};
constexpr std::array<std::string_view, 8> kTargetWords = {
    "target", "to", "dst", "dest", "tail", "tonode", "tonodeid", "destination"};
// Words of headers such as name_1,name_2 or u,v. Nodes may be called so as well.
constexpr std::array<std::string_view, 14> kWeakWords = {
    "node",   "nodes",  "nodea", "nodeb", "nodeid", "name", "id",
    "vertex", "source", "u",     "v",     "i",      "j",    "neighbour"};

// The name without case, digits and punctuation: "Name_1" gives "name".
std::string Stem(std::string_view cell) {
  std::string stem = FoldedName(cell);
  std::erase_if(stem, [](char c) { return (c >= ' ' && c <= '@') || c == '_'; });
  return stem;
}

bool IsOneOf(std::string_view cell, std::span<const std::string_view> words) {
  return std::ranges::find(words, Stem(cell)) != words.end();
}

// The first column named by the earliest of `words` that names any. Numbered ones do not count.
size_t ColumnNamed(const Cells& header, std::span<const std::string_view> words) {
  for (const std::string_view word : words) {
    for (size_t i = 0; i < header.size(); ++i) {
      if (header[i].find_first_of("0123456789") == std::string::npos && Stem(header[i]) == word) {
        return i;
      }
    }
  }
  return kNoColumn;
}

bool NamesBothEnds(const Cells& row) {
  return ColumnNamed(row, kSourceWords) != kNoColumn && ColumnNamed(row, kTargetWords) != kNoColumn;
}

class EdgeListReader {
 public:
  EdgeListReader(RecordReader records, const EdgeListOptions& options,
                 std::vector<std::string>& warnings)
      : records_(std::move(records)),
        options_(options),
        warnings_(warnings),
        builder_(records_.name()) {}

  absl::StatusOr<Graph> Read() && {
    RETURN_IF_ERROR(ReadFirstRow());
    while (true) {
      ASSIGN_OR_RETURN(const bool found, NextRow());
      if (!found) break;
      RETURN_IF_ERROR(AddRow(RowCells(), records_.line()));
    }
    if (!undecided_.empty()) RETURN_IF_ERROR(DecideFirstRow());
    return std::move(builder_).Build(warnings_);
  }

 private:
  absl::StatusOr<bool> NextRow() {
    while (true) {
      ASSIGN_OR_RETURN(const bool found, records_.Next());
      const std::string_view comment = records_.record().comment;
      if (!found || comment.empty()) return found;
      if (!warned_of_comment_ && comment.size() > 1 && comment[1] != ' ' &&
          comment.find(records_.separator()) != std::string_view::npos) {
        warned_of_comment_ = true;
        warnings_.push_back(records_.Where() +
                            ": read as a comment; put quotes around a name that begins with #");
      }
    }
  }

  // Among tabs, a row typed with spaces is an edge too, unless the file's names have spaces.
  std::span<const std::string_view> RowCells() {
    const std::vector<std::string_view>& cells = records_.record().cells;
    const auto has_space = [](std::string_view cell) {
      return cell.find(' ') != std::string_view::npos;
    };
    if (records_.separator() != '\t' || names_have_spaces_ ||
        std::ranges::none_of(cells, has_space))
      return cells;
    names_have_spaces_ =
        cells.size() > 1 || names_read_ == 0 ||
        ParseRecord(cells[0], /*at_end=*/true, {.separator = ' '}, respaced_) != Parse::kRecord ||
        respaced_.IsBlank();
    return names_have_spaces_ ? cells : respaced_.cells;
  }

  absl::Status ReadFirstRow() {
    std::vector<Cells> sample = records_.Peek();
    if (sample.empty()) return absl::OkStatus();
    const auto top = std::span(sample).first(std::min(sample.size(), kMostTitleRows));
    const auto named = std::ranges::find_if(top, NamesBothEnds);
    const bool is_named = named != top.end() && options_.header != false;
    const size_t first = is_named ? named - top.begin() : 0;
    const Cells& row = sample[first];
    if (!is_named && options_.header != false && !GlobeColumns(row).empty()) {
      return BadInput("{}: it lists places, not edges; make those with `netfed graph knn`",
                      records_.name());
    }
    const bool has_text_weight = row.size() > 2 && !IsMissing(row[2]) && !LooksNumeric(row[2]);
    const bool is_header = options_.header.value_or(is_named || has_text_weight || row[0].empty());
    if (is_header) UseHeader(row);
    if (is_header || !options_.header) {
      for (size_t i = 0; i <= first; ++i) RETURN_IF_ERROR(NextRow().status());
      first_line_ = records_.line();
    }
    if (!options_.header && !is_named) undecided_ = row;
    ChooseDecimalMark(sample);
    return absl::OkStatus();
  }

  void UseHeader(const Cells& header) {
    has_header_ = true;
    if (NamesBothEnds(header)) {
      source_ = ColumnNamed(header, kSourceWords);
      target_ = ColumnNamed(header, kTargetWords);
    } else if (header[0].empty() && header.size() > 2) {
      source_ = 1;  // After a column of row numbers.
      target_ = 2;
    }
    weight_ = ColumnNamed(header, std::array<std::string_view, 1>{"weight"});
    width_ = std::max<size_t>(header.size(), 2);
    if (weight_ == kNoColumn && header.size() == 3 && source_ + target_ == 1 &&
        !header[2].empty()) {
      warnings_.push_back(fmt::format("{}: column {} is not used; name it weight if it is one",
                                      records_.name(), Quoted(ToUtf8(header[2]))));
    }
  }

  void ChooseDecimalMark(std::span<const Cells> sample) {
    DecimalMark mark = options_.decimal;
    for (const Cells& row : sample) {
      if (mark == DecimalMark::kUnknown && weight_ < row.size()) mark = MarkShownBy(row[weight_]);
    }
    weights_ = NumberColumn(mark, records_.separator());
  }

  absl::Status AddRow(std::span<const std::string_view> cells, int64_t line) {
    while (cells.back().empty()) cells = cells.first(cells.size() - 1);
    const auto cell = [&](size_t i) { return i < cells.size() ? cells[i] : std::string_view(); };
    const auto where = [&] { return fmt::format("{}:{}", records_.name(), line); };
    if (cells.size() > width_) {
      return BadInput(
          "{}: the row has {} cells, but {} {}; put quotes around a name that holds "
          "the separator",
          where(), cells.size(), has_header_ ? "the header has" : "source,target,weight are",
          width_);
    }
    ASSIGN_OR_RETURN(const uint32_t source, AddNode(cell(source_), line));
    if (cell(target_).empty() && cell(weight_).empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const uint32_t target, AddNode(cell(target_), line));
    if (cell(weight_).empty()) return builder_.AddEdge(source, target, 1, line);
    const auto weight = weights_.Read(cell(weight_));
    if (!weight.ok()) return BadInput("{}: the weight {}", where(), OwnerMessage(weight.status()));
    return builder_.AddEdge(source, target, *weight, line);
  }

  absl::StatusOr<uint32_t> AddNode(std::string_view cell, int64_t line) {
    ++names_read_;
    if (!undecided_.empty()) {
      all_numbers_ = all_numbers_ && ParsePlainNumber(cell).has_value();
      if (names_read_ < 100) named_like_first_ |= Stem(cell) == Stem(undecided_[0]);
    }
    return builder_.AddNode(NameInCell(cell), line);
  }

  // Only the whole file tells whether a first row of unusual names is a header.
  absl::Status DecideFirstRow() {
    const std::vector<std::string_view> cells(undecided_.begin(), undecided_.end());
    auto ends = std::span(cells).first(std::min<size_t>(cells.size(), 2));
    if (ends.back().empty()) ends = ends.first(1);
    const bool appears_again =
        std::ranges::any_of(ends, [&](auto cell) { return builder_.Has(NameInCell(cell)); });
    const std::string where = fmt::format("{}:{}", records_.name(), first_line_);
    if (has_header_) {
      if (!appears_again || cells[0].empty()) return absl::OkStatus();
      return BadInput("{}: the weight is not a number; correct it, or say {}", where, kHeaderKey);
    }
    const bool has_weight = cells.size() > 2 && !cells[2].empty();
    if (appears_again || has_weight || names_read_ == 0 ||
        std::ranges::any_of(ends, LooksNumeric)) {
      return AddRow(cells, first_line_);
    }
    const bool usual =
        std::ranges::all_of(ends, [](auto cell) { return IsOneOf(cell, kWeakWords); });
    if (all_numbers_ || (usual && !named_like_first_)) return absl::OkStatus();
    warnings_.push_back(
        fmt::format("{}: read as part of the graph, though it may be a header; "
                    "settle it with {}",
                    where, kHeaderKey));
    return AddRow(cells, first_line_);
  }

  RecordReader records_;
  EdgeListOptions options_;
  std::vector<std::string>& warnings_;
  GraphBuilder builder_;
  bool warned_of_comment_ = false;

  bool names_have_spaces_ = false;
  Record respaced_;

  bool has_header_ = false;
  size_t source_ = 0;
  size_t target_ = 1;
  size_t weight_ = 2;
  size_t width_ = 3;
  NumberColumn weights_{DecimalMark::kUnknown, ','};

  Cells undecided_;
  int64_t first_line_ = 0;
  int64_t names_read_ = 0;
  bool all_numbers_ = true;
  bool named_like_first_ = false;
};

}  // namespace

absl::StatusOr<Graph> ReadEdgeList(RecordReader records, const EdgeListOptions& options,
                                   std::vector<std::string>& warnings) {
  return EdgeListReader(std::move(records), options, warnings).Read();
}

absl::Status WriteEdgeList(const Graph& graph, const std::string& path) {
  ASSIGN_OR_RETURN(CsvWriter csv, CsvWriter::Create(path));
  return WriteEdgeList(graph, std::move(csv));
}

absl::Status WriteEdgeList(const Graph& graph, CsvWriter csv) {
  const bool weighted = std::ranges::any_of(graph.edges, [](Edge e) { return e.weight != 1; });
  csv.Text("source").Text("target");
  if (weighted) csv.Text("weight");
  csv.EndRow();
  std::vector<bool> has_edge(graph.nodes.size());
  for (const Edge& edge : graph.edges) {
    has_edge[edge.head] = has_edge[edge.tail] = true;
    csv.Text(graph.nodes[edge.head]).Text(graph.nodes[edge.tail]);
    if (weighted) csv.Number(edge.weight);
    csv.EndRow();
  }
  for (size_t node = 0; node < graph.nodes.size(); ++node) {
    if (!has_edge[node]) csv.Text(graph.nodes[node]).Empty().EndRow();
  }
  return csv.Commit();
}

}  // namespace netfed
