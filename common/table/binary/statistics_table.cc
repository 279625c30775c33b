#include "common/table/binary/statistics_table.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "common/table/binary/dates.h"

namespace netfed {
namespace {

// The seconds that one unit of a column of dates lasts, or 0 if it holds no dates.
double SecondsInAUnit(std::string shown, bool is_spss) {
  absl::AsciiStrToLower(&shown);
  std::erase(shown, '-');
  if (shown.starts_with("%tc")) return 1e-3;
  if (shown.starts_with("%td") || shown.starts_with("%d")) return kSecondsInADay;
  if (shown.starts_with("datetime") || shown.starts_with("e8601dt") || shown.starts_with("ymdhms"))
    return 1;
  const auto begins_it = [&](const char* word) { return shown.starts_with(word); };
  const bool is_date =
      std::ranges::any_of(std::array{"date", "adate", "edate", "jdate", "sdate", "ddmmyy", "mmddyy",
                                     "yymmdd", "e8601da", "weekdate", "worddate"},
                          begins_it);
  return !is_date ? 0 : (is_spss ? 1 : kSecondsInADay);
}

bool LabelsTellCodesApart(const StatisticsFile::Column& column) {
  std::map<std::string_view, double> codes;  // By label.
  return std::ranges::all_of(column.numbers, [&](double code) {
    if (std::isnan(code)) return true;
    const auto label = column.labels.find(code);
    return label != column.labels.end() && codes.emplace(label->second, code).first->second == code;
  });
}

class StatisticsTable final : public Table {
 public:
  StatisticsTable(StatisticsFile file, bool is_spss, Options options)
      : file_(std::move(file)), is_spss_(is_spss), options_(std::move(options)) {}

  absl::Status ReadHeader() {
    Cells names;
    for (const StatisticsFile::Column& column : file_.columns) {
      names.push_back(column.name);
      views_.push_back(
          {.numbers = NumberColumn(options_.decimal, ','),
           .seconds_in_a_unit = column.is_text ? 0 : SecondsInAUnit(column.format, is_spss_),
           .shows_labels = !options_.ignores_value_labels && LabelsTellCodesApart(column)});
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
    const auto label = view.shows_labels ? column.labels.find(number) : column.labels.end();
    if (label != column.labels.end()) return label->second;
    if (view.seconds_in_a_unit == 0) return view.text = fmt::format("{}", number);
    return view.text =
               DateText(is_spss_ ? absl::CivilDay(1582, 10, 14) : absl::CivilDay(1960, 1, 1),
                        number * view.seconds_in_a_unit);
  }

  absl::StatusOr<double> Number(size_t index) override {
    const StatisticsFile::Column& column = file_.columns[index];
    if (!column.is_text && views_[index].seconds_in_a_unit == 0 &&
        std::isfinite(column.numbers[row_ - 1]))
      return column.numbers[row_ - 1];
    absl::StatusOr<double> number = views_[index].numbers.Read(Cell(index));
    return number.ok() ? number : CellError(index, number.status());
  }

  std::map<double, std::string> ValueLabels(size_t column) const override {
    return options_.ignores_value_labels ? std::map<double, std::string>()
                                         : file_.columns[column].labels;
  }
  void ShowLabels(size_t column, bool shows) override { views_[column].shows_labels = shows; }

  const std::string& name() const override { return options_.shown_as; }
  std::string Where() const override {
    return row_ == 0 ? name() : fmt::format("{}, row {}", name(), row_);
  }

 private:
  struct View {
    NumberColumn numbers;  // For a column of text.
    double seconds_in_a_unit = 0;
    bool shows_labels = false;
    mutable std::string text;  // Of the cell that was last asked for.
  };

  StatisticsFile file_;
  bool is_spss_;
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
  const bool is_spss =
      format == StatisticsFile::Format::kSpss || format == StatisticsFile::Format::kSpssPortable;
  auto table = std::make_unique<StatisticsTable>(*std::move(file), is_spss, options);
  RETURN_IF_ERROR(table->ReadHeader());
  return table;
}

}  // namespace netfed
