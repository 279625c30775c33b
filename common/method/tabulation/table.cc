#include "common/method/tabulation/table.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "common/disclosure/guard/node_tables.h"
#include "common/method/tabulation/groups.h"
#include "common/method/tabulation/quartiles.h"
#include "common/method/tabulation/table_lines.h"

namespace netfed {
namespace {

// A question begins with one of these, and with whether each column holds only 0 and 1. Then come
// the mean, or the search's question, of each column of numbers in each part.
constexpr double kAsksForSquares = 1;
constexpr double kAsksForHistograms = 2;

// For a column of numbers, the first total counts the sites at which it has a value that is not 0
// or 1, and then those with one that is not whole at each of these scales.
constexpr std::array kDecimalScales = {1.0, 10.0, 100.0};
constexpr size_t kOddities = 1 + kDecimalScales.size();

// Where the sums lie. The parts of the rows are the groups, and then all rows if those are several.
struct TableLayout {
  explicit TableLayout(const ModelMatrix& matrix)
      : groups(matrix),
        columns(matrix.feature_columns().first(groups.input.value_or(matrix.inputs().size()))),
        parts(groups.input ? groups.size() + 1 : 1) {
    for (const ModelMatrix::Column& column : columns) {
      first_count.push_back(counts);
      counts += parts * CountsIn(column) + (column.holds_words ? 0 : kOddities);
    }
  }

  static size_t CountsIn(const ModelMatrix::Column& column) {
    return (column.holds_words ? column.levels.values.size() : 1) + 1;
  }
  size_t cells() const { return columns.size() * parts; }
  // These two are for the first total, which begins with the sum of each cell.
  size_t CountAt(size_t column, size_t part) const {
    return cells() + first_count[column] + part * CountsIn(columns[column]);
  }
  size_t OdditiesAt(size_t column) const { return CountAt(column, parts); }

  RowGroups groups;
  std::span<const ModelMatrix::Column> columns;
  size_t parts;
  std::vector<size_t> first_count;
  size_t counts = 0;
};

class TableInquirer final : public Inquirer {
 public:
  // `are_binary` is empty unless the rows of others have settled that.
  TableInquirer(ModelMatrix matrix, const Guard& guard, std::span<const double> are_binary = {})
      : matrix_(std::move(matrix)),
        layout_(matrix_),
        guard_(guard),
        are_binary_(are_binary.begin(), are_binary.end()) {}

  absl::StatusOr<std::vector<double>> Ask(std::span<const double> total) override {
    const bool is_first = columns_.empty();
    RETURN_IF_ERROR(is_first            ? TakeCounts(total)
                    : searches_.empty() ? TakeSquares(total)
                                        : TakeHistograms(total));
    if (!is_first && std::ranges::all_of(searches_, &QuartileSearch::is_done))
      return std::vector<double>();
    std::vector<double> question = {is_first ? kAsksForSquares : kAsksForHistograms};
    question.insert(question.end(), are_binary_.begin(), are_binary_.end());
    for (size_t cell = 0; is_first && cell < layout_.cells(); ++cell)
      question.push_back(CellAt(cell).mean);
    for (const QuartileSearch& search : searches_)
      question.insert(question.end(), search.question().begin(), search.question().end());
    return question;
  }

  void Conclude(v1::Tables& tables) const override {
    std::vector<std::string> names = layout_.groups.names;
    if (layout_.groups.input) names.emplace_back(kAllRows);
    for (const ColumnSummary& column : columns_) AddTableLines(column, names, guard_, tables);
  }

 private:
  ColumnSummary::OfGroup& CellAt(size_t cell) {
    return columns_[cell / layout_.parts].groups[cell % layout_.parts];
  }

  absl::Status TakeCounts(std::span<const double> total) {
    if (total.size() != layout_.cells() + layout_.counts) return UnfitForInquiry();
    for (size_t c = 0; c < layout_.columns.size(); ++c) {
      const ModelMatrix::Column& column = layout_.columns[c];
      const std::span<const double> oddities =
          total.subspan(layout_.OdditiesAt(c), column.holds_words ? 0 : kOddities);
      const bool has_numbers =
          !column.holds_words && total[layout_.CountAt(c, layout_.parts - 1)] > 0;
      if (c == are_binary_.size()) are_binary_.push_back(OneIf(has_numbers && oddities[0] == 0));
      scales_.push_back(0);
      for (size_t k = oddities.size(); k > 1; --k)
        scales_.back() = oddities[k - 1] == 0 ? kDecimalScales.at(k - 2) : scales_.back();
      ColumnSummary& summary = columns_.emplace_back(ColumnSummary{.name = column.name});
      summary.levels =
          are_binary_[c] != 0 ? std::vector<std::string>{"0", "1"} : column.levels.values;
      for (size_t part = 0; part < layout_.parts; ++part) {
        ColumnSummary::OfGroup& own = summary.groups.emplace_back();
        for (const double count :
             total.subspan(layout_.CountAt(c, part), TableLayout::CountsIn(column)))
          own.counts.push_back(std::llround(count));
        const double sum = total[c * layout_.parts + part];
        if (summary.levels.empty())
          own.mean = sum / static_cast<double>(std::max<int64_t>(own.counts[0], 1));
        if (are_binary_[c] != 0)
          own.counts = {own.counts[0] - std::llround(sum), std::llround(sum), own.counts[1]};
      }
    }
    return absl::OkStatus();
  }

  absl::Status TakeSquares(std::span<const double> total) {
    if (total.size() != layout_.cells()) return UnfitForInquiry();
    for (size_t cell = 0; cell < total.size(); ++cell) {
      ColumnSummary::OfGroup& own = CellAt(cell);
      own.deviation =
          std::sqrt(total[cell] / static_cast<double>(std::max<int64_t>(own.counts[0] - 1, 1)));
      // The mean of equal values may be off in its last digit.
      if (own.deviation < kLastDigits * std::abs(own.mean)) own.deviation = 0;
      own.quartiles =
          searches_
              .emplace_back(own.counts[0], own.mean, own.deviation, scales_[cell / layout_.parts])
              .quartiles();
    }
    return absl::OkStatus();
  }

  absl::Status TakeHistograms(std::span<const double> total) {
    for (size_t cell = 0; cell < searches_.size(); ++cell) {
      if (searches_[cell].is_done()) continue;
      if (total.size() < QuartileSearch::kCounts) return UnfitForInquiry();
      searches_[cell].Advance(total.first(QuartileSearch::kCounts));
      CellAt(cell).quartiles = searches_[cell].quartiles();
      total = total.subspan(QuartileSearch::kCounts);
    }
    return absl::OkStatus();
  }

  ModelMatrix matrix_;
  TableLayout layout_;
  Guard guard_;
  std::vector<double> are_binary_;
  std::vector<double> scales_;
  std::vector<ColumnSummary> columns_;
  std::vector<QuartileSearch> searches_;  // For each cell.
};

class TableRespondent final : public Respondent {
 public:
  TableRespondent(const Task& task, const Rows& rows)
      : task_(task), rows_(rows), layout_(task.plan.matrix) {}

  absl::StatusOr<Sums> Answer(std::span<const double> question) const override {
    if (question.empty()) return CountsAndSums();
    const size_t head = 1 + layout_.columns.size();
    const size_t width = question[0] == kAsksForSquares ? 1 : QuartileSearch::Question().size();
    if (question.size() != head + width * layout_.cells()) return UnfitForInquiry();
    return width == 1 ? Squares(question.subspan(1, head - 1), question.subspan(head))
                      : Histograms(question.subspan(head));
  }

  // A node's column leaves whole or not at all, which lets HideRestOfNodes see to the rest.
  void Conclude(std::span<const double> question, SiteResult& result) const override {
    if (!task_.plan.traits.gives_lines_of_nodes || question.empty()) return;
    for (uint32_t node = 0; node < rows_.nodes(); ++node) {
      if (rows_.count(node) == 0) continue;
      TableInquirer inquirer(task_.plan.matrix, task_.guard,
                             question.subspan(1, layout_.columns.size()));
      const v1::Tables own = Inquire(TableRespondent(task_, rows_.Pick({&node, 1})), inquirer)
                                 .value_or(Inquired())
                                 .tables;
      std::set<std::string> hidden;
      for (const v1::TableLine& line : own.table()) {
        if (!line.withheld().empty()) hidden.insert(line.column());
      }
      for (const v1::TableLine& found : own.table()) {
        v1::TableLine& line = *result.node_tables.add_table() = found;
        line.set_group(task_.graph.nodes[node]);
        if (hidden.contains(line.column())) WithholdAll(line);
      }
    }
  }

 private:
  // Calls `visit` with each value, its column, and each part that it is in.
  template <typename Visitor>
  void ForEachValue(const Visitor& visit) const {
    ForEachRowOf(rows_, [&](std::span<const double> row) {
      const size_t group = layout_.groups.Of(row);
      for (size_t column = 0; column < layout_.columns.size(); ++column) {
        visit(row[column], column, group);
        if (layout_.groups.input) visit(row[column], column, layout_.parts - 1);
      }
    });
  }

  Sums CountsAndSums() const {
    Sums sums(layout_.cells(), layout_.counts);
    std::vector<bool> is_odd(sums.size());
    ForEachValue([&](double value, size_t c, size_t part) {
      const size_t first = layout_.CountAt(c, part);
      if (value == Recipe::kAbsent)
        return sums.Add(first + TableLayout::CountsIn(layout_.columns[c]) - 1, 1);
      if (layout_.columns[c].holds_words) return sums.Add(first + std::llround(value), 1);
      sums.Add(first, 1);
      sums.Add(c * layout_.parts + part, value);
      if (value != 0 && value != 1) is_odd[layout_.OdditiesAt(c)] = true;
      for (size_t k = 0; k < kDecimalScales.size(); ++k) {
        const double scaled = value * kDecimalScales.at(k);
        if (std::abs(scaled) > 1e12 ||
            std::abs(scaled - std::round(scaled)) > 1e-12 * std::abs(scaled))
          is_odd[layout_.OdditiesAt(c) + 1 + k] = true;
      }
    });
    for (size_t place = 0; place < is_odd.size(); ++place) sums.Add(place, OneIf(is_odd[place]));
    return sums;
  }

  Sums Squares(std::span<const double> are_binary, std::span<const double> means) const {
    Sums sums(layout_.cells());
    ForEachValue([&](double value, size_t c, size_t part) {
      if (value == Recipe::kAbsent || layout_.columns[c].holds_words || are_binary[c] != 0) return;
      const double gap = value - means[c * layout_.parts + part];
      sums.Add(c * layout_.parts + part, gap * gap);
    });
    return sums;
  }

  Sums Histograms(std::span<const double> questions) const {
    const size_t width = QuartileSearch::Question().size();
    std::vector<size_t> first(layout_.cells() + 1);
    for (size_t cell = 0; cell < layout_.cells(); ++cell)
      first[cell + 1] = first[cell] + (questions[cell * width] > 0 ? QuartileSearch::kCounts : 0);
    Sums sums(0, first.back());
    ForEachValue([&](double value, size_t c, size_t part) {
      const size_t cell = c * layout_.parts + part;
      if (value == Recipe::kAbsent || first[cell] == first[cell + 1]) return;
      for (const size_t place :
           QuartileSearch::PlacesOf(questions.subspan(cell * width, width), value))
        sums.Add(first[cell] + place, 1);
    });
    return sums;
  }

  Task task_;
  const Rows& rows_;
  TableLayout layout_;
};

}  // namespace

std::unique_ptr<Respondent> MakeTableRespondent(const Task& task) {
  return std::make_unique<TableRespondent>(task, task.rows);
}

std::unique_ptr<Inquirer> MakeTableInquirer(const Plan& plan, const Guard& guard) {
  return std::make_unique<TableInquirer>(plan.matrix, guard);
}

double SumsOfTable(const Plan& plan) {
  const TableLayout layout(plan.matrix);
  const size_t numbers =
      std::ranges::count(layout.columns, false, &ModelMatrix::Column::holds_words);
  return static_cast<double>(layout.cells() + layout.counts +
                             numbers * layout.parts * QuartileSearch::kCounts);
}

}  // namespace netfed
