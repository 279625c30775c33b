#include "common/table/totals.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <vector>

#include "common/base/text.h"

namespace netfed {
namespace {

constexpr auto kTotalWords = std::to_array<std::string_view>(
    {"total",     "totals",         "subtotal", "sum",    "sums",   "all",    "overall",
     "combined",  "totale",         "totaal",   "totalt", "totaux", "toplam", "gesamt",
     "insgesamt", "gesamtergebnis", "summe",    "summa",  "suma",   "somme",  "ensemble",
     "yhteensä",  "razem",          "celkem",   "итого",  "всего",  "合計",   "合计"});
constexpr auto kMeanWords =
    std::to_array<std::string_view>({"mean", "average", "avg", "mittelwert", "durchschnitt",
                                     "moyenne", "media", "promedio", "keskiarvo"});

// Only the first and the last word count, as in "Total sales" and "Grand total:".
bool HasWord(std::string_view name, std::span<const std::string_view> words) {
  constexpr std::string_view kBreaks = " :*()_-";
  const bool is_ascii = std::ranges::all_of(name, absl::ascii_isascii);
  const std::string folded = is_ascii ? absl::AsciiStrToLower(std::string(name)) : FoldedName(name);
  std::string_view text = folded;
  text = text.substr(0, text.find_last_not_of(kBreaks) + 1);
  text.remove_prefix(std::min(text.find_first_not_of(kBreaks), text.size()));
  const std::string_view first = text.substr(0, text.find_first_of(kBreaks));
  const std::string_view last = text.substr(text.find_last_of(kBreaks) + 1);
  return std::ranges::any_of(words, [&](auto word) { return word == first || word == last; });
}

using Numbers = std::vector<std::optional<double>>;

class ColumnSums {
 public:
  explicit ColumnSums(size_t columns) : sums_(columns), counts_(columns) {}

  void Add(const Numbers& row) {
    for (size_t column = 0; column < row.size(); ++column) {
      sums_[column] += row[column].value_or(0);
      counts_[column] += row[column] ? 1 : 0;
    }
  }

  // A total may have means in some columns. What it shows has been rounded.
  bool Explain(const Numbers& row, bool is_mean) const {
    const auto is_near = [](double shown, double exact) {
      return std::abs(shown - exact) <= 0.005 * std::abs(exact);
    };
    int64_t filled = 0;
    int64_t sums = 0;
    int64_t means = 0;
    for (size_t column = 0; column < row.size(); ++column) {
      const double shown = row[column].value_or(0);
      if (shown == 0 || counts_[column] < 2) continue;
      ++filled;
      sums += is_near(shown, sums_[column]) ? 1 : 0;
      means += is_near(shown, sums_[column] / counts_[column]) ? 1 : 0;
    }
    return (is_mean ? means : sums) > 0 && 2 * (sums + means) >= filled;
  }

 private:
  std::vector<double> sums_;
  std::vector<double> counts_;
};

Numbers NumbersOfRow(Table& table, size_t name_column) {
  Numbers numbers(table.columns().size());
  for (size_t column = 0; column < numbers.size(); ++column) {
    if (column == name_column || table.columns()[column].empty() ||
        !LooksLikeQuantity(table.Cell(column)))
      continue;
    if (const absl::StatusOr<double> number = table.Number(column); number.ok())
      numbers[column] = *number;
  }
  return numbers;
}

}  // namespace

bool MayNameATotal(std::string_view name) {
  return !name.empty() && !absl::ascii_isdigit(name.back()) &&
         (HasWord(name, kTotalWords) || HasWord(name, kMeanWords));
}

std::set<int64_t> FindTotals(Table& table, size_t name_column) {
  const ColumnSums none(table.columns().size());
  ColumnSums above = none;
  ColumnSums since_total = none;
  ColumnSums below_first = none;
  std::set<int64_t> totals;
  Numbers first_row;  // A total may also stand on top.
  bool first_is_mean = false;
  for (int64_t row = 0; table.Next().value_or(false); ++row) {
    const Numbers numbers = NumbersOfRow(table, name_column);
    const bool is_mean = HasWord(table.Cell(name_column), kMeanWords);
    const auto explains = [&](const ColumnSums* sums) { return sums->Explain(numbers, is_mean); };
    const bool may_be_total = MayNameATotal(table.Cell(name_column));
    if (may_be_total &&
        std::ranges::any_of(std::array{&above, &since_total, &below_first}, explains)) {
      totals.insert(row);
      since_total = none;
      continue;
    }
    if (row == 0 && may_be_total) std::tie(first_row, first_is_mean) = std::tie(numbers, is_mean);
    if (row > 0) below_first.Add(numbers);
    above.Add(numbers);
    since_total.Add(numbers);
  }
  if (below_first.Explain(first_row, first_is_mean)) totals.insert(0);
  return totals;
}

}  // namespace netfed
