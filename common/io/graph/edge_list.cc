#include "common/io/graph/edge_list.h"

#include <algorithm>
#include <span>

#include "common/graph/globe.h"
#include "common/graph/graph_builder.h"
#include "common/io/graph/edge_columns.h"
#include "common/io/table/text/csv_writer.h"
#include "common/io/table/text/record_reader.h"
#include "common/io/table/text/stray_rows.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr size_t kMostTitleRows = 20;
constexpr char kHeaderKey[] = "`graph_header: true` or `false` in the job (--graph-header)";
constexpr char kIfAdjacency[] =
    "if each line is a node and its neighbours, name the file *.adjlist";

bool IsWord(const std::string& cell) { return !IsMissing(cell) && !LooksNumeric(cell); }

// Whether the rows have no header, and numbers in front of ends that are words.
bool AreNumberedEdges(std::span<const Cells> rows) {
  return rows.size() > 1 && BeginWithRowNumbers(rows) &&
         std::ranges::all_of(rows, [&](const Cells& row) {
           return row.size() == rows[0].size() && (row.size() == 3 || row.size() == 4) &&
                  !LooksNumeric(row[1]) && !LooksNumeric(row[2]);
         });
}

// Whether rows of three whole numbers might have row numbers in front too.
bool MayBeNumberedEdges(std::span<const Cells> rows) {
  const auto ends_in_whole_number = [](const Cells& row) {
    return row.size() == 3 && row[2].find_first_not_of("0123456789") == std::string::npos;
  };
  const auto names_a_node = [&](const Cells& row) {
    return std::ranges::any_of(rows, [&](const Cells& other) { return other[1] == row[2]; });
  };
  const auto goes_on_a_path = [](const Cells& row, const Cells& next) { return row[1] == next[0]; };
  return rows.size() > 2 && BeginWithRowNumbers(rows) &&
         std::ranges::all_of(rows, ends_in_whole_number) &&
         std::ranges::any_of(rows, names_a_node) &&
         !std::ranges::equal(rows.first(rows.size() - 1), rows.subspan(1), goes_on_a_path);
}

class EdgeListReader {
 public:
  EdgeListReader(RecordReader records, const GraphOptions& options,
                 std::vector<std::string>& warnings)
      : records_(std::move(records)),
        options_(options),
        warnings_(warnings),
        builder_(records_.name(), options.symmetrize) {}

  absl::StatusOr<Graph> Read() && {
    RETURN_IF_ERROR(ReadFirstRow());
    while (true) {
      ASSIGN_OR_RETURN(const bool found, NextRow());
      if (!found) break;
      const std::span<const std::string_view> cells = RowCells();
      if (std::ranges::equal(cells, header_) || IsCountOfRows(cells)) {
        warnings_.push_back(records_.Where() + ": skipped a line that is no edge");
      } else {
        RETURN_IF_ERROR(AddRow(cells, records_.line()));
      }
    }
    if (!undecided_.empty()) RETURN_IF_ERROR(DecideFirstRow());
    if (has_weights_ && unweighted_line_ > 0) {
      return BadInput("{}:{}: the edge has no weight, but others have; fill it in{}{}",
                      records_.name(), unweighted_line_, has_header_ ? "" : ", or ",
                      has_header_ ? "" : kIfAdjacency);
    }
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
    Cells& row = sample[first];
    const auto below = std::span(sample).subspan(first + 1);
    const std::vector<std::string> places = GlobeColumns(row);
    if (!is_named && options_.header != false && !places.empty() && !row.front().empty() &&
        (row.size() < 5 || std::ranges::count(places, row[1]) > 0)) {
      return BadInput("{}: it lists places, not edges; make those with `netfed graph knn`",
                      records_.name());
    }
    if (options_.header != false && LacksNameOfRowNumbers(row, below)) row.insert(row.begin(), "");
    if (options_.header != true && AreNumberedEdges(sample)) {
      columns_ = {.source = 1, .target = 2, .weight = 3, .width = 4};
    } else {
      RETURN_IF_ERROR(TakeAnyHeader(sample, first, is_named));
    }
    ChooseDecimalMark(sample);
    return absl::OkStatus();
  }

  // As R's write.table leaves it out.
  bool LacksNameOfRowNumbers(const Cells& header, std::span<const Cells> rows) const {
    return header.size() > 1 && BeginWithRowNumbers(rows) &&
           std::ranges::all_of(rows, [&](const Cells& row) {
             return row.size() == header.size() + 1 &&
                    (records_.begins_with_quote() || IsWord(row[2]));
           });
  }

  absl::Status TakeAnyHeader(std::span<const Cells> sample, size_t first, bool is_named) {
    const Cells& row = sample[first];
    const bool has_text_weight = row.size() > 2 && IsWord(row[2]);
    const bool is_header = options_.header.value_or(is_named || has_text_weight || row[0].empty());
    if (is_header) UseHeader(row, sample.subspan(first + 1));
    if (is_header || !options_.header) {
      for (size_t i = 0; i <= first; ++i) RETURN_IF_ERROR(NextRow().status());
      first_line_ = records_.line();
    }
    if (!options_.header && !is_named) undecided_ = row;
    if (!is_header && MayBeNumberedEdges(sample)) {
      builder_.Warn(
          "read as source,target,weight, though its first column may be row numbers; "
          "settle it with a header that names source and target");
    }
    return absl::OkStatus();
  }

  void UseHeader(const Cells& header, std::span<const Cells> rows) {
    has_header_ = true;
    if (NamesBothEnds(header)) header_ = header;
    columns_ = EdgeColumns::Of(header, rows);
    for (const std::string& name : columns_.unused) builder_.NoteUnusedNumber(name);
    if (columns_.rivals.empty()) return;
    builder_.Warn(fmt::format(
        "the ends are read from columns {} and {}; if they are {}, name those source and target",
        columns_.source + 1, columns_.target + 1, QuotedList(columns_.rivals)));
  }

  void ChooseDecimalMark(std::span<const Cells> sample) {
    DecimalMark mark = options_.decimal;
    for (const Cells& row : sample) {
      if (mark == DecimalMark::kUnknown && columns_.weight < row.size())
        mark = MarkShownBy(row[columns_.weight]);
    }
    weights_ = NumberColumn(mark, records_.separator());
  }

  absl::Status AddRow(std::span<const std::string_view> cells, int64_t line) {
    while (cells.back().empty()) cells = cells.first(cells.size() - 1);
    const auto cell = [&](size_t i) { return i < cells.size() ? cells[i] : std::string_view(); };
    const auto where = [&] { return fmt::format("{}:{}", records_.name(), line); };
    if (cells.size() > columns_.width) {
      return BadInput(
          "{}: the row has {} cells, but {} {}; put quotes around a name that holds the separator, "
          "or name every column in a header, the ends as source and target{}{}",
          where(), cells.size(), has_header_ ? "the header has" : "source,target,weight are",
          columns_.width, header_.empty() ? ", or " : "", header_.empty() ? kIfAdjacency : "");
    }
    ASSIGN_OR_RETURN(const uint32_t source, AddNode(cell(columns_.source), line));
    if (cell(columns_.target).empty() && cell(columns_.weight).empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const uint32_t target, AddNode(cell(columns_.target), line));
    if (cell(columns_.weight).empty()) {
      if (unweighted_line_ == 0 && source != target) unweighted_line_ = line;
      return builder_.AddEdge(source, target, 1, line);
    }
    has_weights_ = true;
    const auto weight = weights_.Read(cell(columns_.weight));
    if (!weight.ok() && LooksNumeric(cell(columns_.weight)))
      return BadInput("{}: the weight {}", where(), OwnerMessage(weight.status()));
    if (!weight.ok()) {
      return BadInput("{}: the weight {} is not a finite number; correct it{}{}", where(),
                      Quoted(ToUtf8(cell(columns_.weight))), has_header_ ? "" : ", or ",
                      has_header_ ? "" : kIfAdjacency);
    }
    return builder_.AddEdge(source, target, *weight, line);
  }

  absl::StatusOr<uint32_t> AddNode(std::string_view cell, int64_t line) {
    ++names_read_;
    if (!undecided_.empty()) {
      const bool is_number = ParsePlainNumber(cell).has_value();
      all_numbers_ = all_numbers_ && is_number;
      has_numbers_ = has_numbers_ || is_number;
      if (names_read_ < 100) named_like_first_ |= StemOf(cell) == StemOf(undecided_[0]);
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
      return BadInput("{}: the weight is not a number; correct it, or say {}, or {}", where,
                      kHeaderKey, kIfAdjacency);
    }
    // pandas numbers the columns that have no names.
    const bool is_numbered = cells.size() > 1 && cells[0] == "0" && AreNumberedNames(undecided_) &&
                             records_.separator() != ' ' && names_read_ > 0;
    if (is_numbered && !has_numbers_) return absl::OkStatus();
    const bool has_weight = cells.size() > 2 && !cells[2].empty();
    if (!is_numbered && (appears_again || has_weight || names_read_ == 0 ||
                         std::ranges::any_of(ends, LooksNumeric))) {
      return AddRow(cells, first_line_);
    }
    const bool usual = std::ranges::all_of(ends, MayNameAnEnd);
    if (!is_numbered && (all_numbers_ || (usual && !named_like_first_))) return absl::OkStatus();
    warnings_.push_back(
        fmt::format("{}: read as part of the graph, though it may be a header; "
                    "settle it with {}",
                    where, kHeaderKey));
    return AddRow(cells, first_line_);
  }

  RecordReader records_;
  GraphOptions options_;
  std::vector<std::string>& warnings_;
  GraphBuilder builder_;
  bool warned_of_comment_ = false;

  bool names_have_spaces_ = false;
  Record respaced_;

  bool has_header_ = false;
  Cells header_;  // If it is sure to be one.
  EdgeColumns columns_;
  bool has_weights_ = false;
  int64_t unweighted_line_ = 0;
  NumberColumn weights_{DecimalMark::kUnknown, ','};

  Cells undecided_;
  int64_t first_line_ = 0;
  int64_t names_read_ = 0;
  bool all_numbers_ = true;
  bool has_numbers_ = false;
  bool named_like_first_ = false;
};

}  // namespace

absl::StatusOr<Graph> ReadEdgeList(RecordReader records, const GraphOptions& options,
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
