#include "common/io/table/binary/statistics_table.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <cmath>

#include "common/io/table/binary/date_formats.h"
#include "common/io/table/words.h"

namespace netfed {
namespace {

bool AreAllLabelled(const StatisticsFile::Column& column) {
  return std::ranges::all_of(column.numbers, [&](double code) {
    return std::isnan(code) || column.labels.contains(code);
  });
}

// Each code must have a label.
bool LabelsTellCodesApart(const StatisticsFile::Column& column) {
  std::map<std::string_view, double> codes;  // By label.
  return std::ranges::all_of(column.numbers, [&](double code) {
    return std::isnan(code) || codes.emplace(column.labels.at(code), code).first->second == code;
  });
}

// Those in use whose labels say that there is no value.
std::set<double> CodesOfNoAnswer(const StatisticsFile::Column& column) {
  std::set<double> labelled;
  for (const auto& [code, label] : column.labels) {
    if (MeansNoAnswer(label)) labelled.insert(code);
  }
  // Beside "done", "not done" is an answer.
  if (labelled.size() == 1 && column.labels.size() == 2 &&
      column.labels.rbegin()->first == column.labels.begin()->first + 1)
    return {};
  std::set<double> used;
  for (const double code : column.numbers) {
    if (!std::isnan(code) && labelled.contains(code)) used.insert(code);
  }
  return used;
}

class StatisticsTable final : public Table {
 public:
  StatisticsTable(StatisticsFile file, Options options)
      : file_(std::move(file)), options_(std::move(options)) {}

  absl::Status ReadHeader(StatisticsFile::Format format) {
    Cells names;
    for (StatisticsFile::Column& column : file_.columns) {
      if (options_.ignores_value_labels) column.labels.clear();
      names.push_back(column.name);
      View& view = views_.emplace_back(View{.numbers = NumberColumn(options_.decimal, ',')});
      if (!column.is_text) view.dates = DateFormat::Of(column.format, format);
      const bool names_nodes = options_.may_name_nodes_anywhere ||
                               FoldedName(column.name) == FoldedName(options_.node_column);
      if (!names_nodes) view.no_answers = CodesOfNoAnswer(column);
      if (!column.labels.empty() && AreAllLabelled(column) &&
          (!names_nodes || LabelsTellCodesApart(column)))
        view.reading = Reading::kLabels;
    }
    return SetColumns(std::move(names), Certainty::kSure);
  }

  absl::StatusOr<bool> Next() override { return row_ < file_.rows && ++row_ > 0; }

  std::string_view Cell(size_t index) const override {
    const StatisticsFile::Column& column = file_.columns[index];
    if (column.is_text) return column.texts[row_ - 1];
    const double number = column.numbers[row_ - 1];
    if (std::isnan(number)) return "";
    const View& view = views_[index];
    if (view.reading == Reading::kLabels) {
      if (const auto label = column.labels.find(number); label != column.labels.end())
        return label->second;
    } else if (view.reading != Reading::kCodes && view.no_answers.contains(number)) {
      return "";
    }
    // A caller may still hold what an earlier call gave for this cell.
    std::string text = view.shows_dates() ? view.dates->TextOf(number) : fmt::format("{}", number);
    if (text != view.text) view.text = std::move(text);
    return view.text;
  }

  std::string_view StoredCell(size_t index) const override {
    const StatisticsFile::Column& column = file_.columns[index];
    if (column.is_text) return column.texts[row_ - 1];
    return {reinterpret_cast<const char*>(&column.numbers[row_ - 1]), sizeof(double)};
  }

  absl::StatusOr<double> Number(size_t index) override {
    const StatisticsFile::Column& column = file_.columns[index];
    if (!column.is_text && !views_[index].shows_dates() && std::isfinite(column.numbers[row_ - 1]))
      return column.numbers[row_ - 1];
    absl::StatusOr<double> number = views_[index].numbers.Read(Cell(index));
    return number.ok() ? number : CellError(index, number.status());
  }

  std::map<double, std::string> ValueLabels(size_t column) const override {
    return file_.columns[column].labels;
  }
  bool HasCodesOfNoAnswer(size_t column) const override {
    return !views_[column].no_answers.empty();
  }
  void ReadAs(size_t column, Reading reading) override { views_[column].reading = reading; }

  const std::string& name() const override { return options_.shown_as; }
  std::string Where() const override {
    return row_ == 0 ? name() : fmt::format("{}, row {}", name(), row_);
  }

 private:
  struct View {
    bool shows_dates() const {
      return dates && (dates->kind == DateFormat::Kind::kDate || reading != Reading::kNamedAmounts);
    }

    NumberColumn numbers;  // For a column of text.
    std::optional<DateFormat> dates;
    std::set<double> no_answers;
    Reading reading = Reading::kAmounts;
    mutable std::string text;  // Of the cell that was last asked for.
  };

  StatisticsFile file_;

  Options options_;
  std::vector<View> views_;
  size_t row_ = 0;  // From 1.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenStatisticsTable(const std::string& path,
                                                           StatisticsFile::Format format,
                                                           const Table::Options& options) {
  absl::StatusOr<StatisticsFile> file = StatisticsFile::Read(path, format);
  if (!file.ok()) return At(options.shown_as, file.status());
  auto table = std::make_unique<StatisticsTable>(*std::move(file), options);
  RETURN_IF_ERROR(table->ReadHeader(format));
  return table;
}

}  // namespace netfed
