#include "common/io/dataset/summary_rows.h"

#include <absl/strings/ascii.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

constexpr auto kTotalWords = std::to_array<std::string_view>(
    {"total",     "totals",         "subtotal", "sum",    "sums",   "all",    "overall",
     "combined",  "totale",         "totaal",   "totalt", "totaux", "toplam", "gesamt",
     "insgesamt", "gesamtergebnis", "summe",    "summa",  "suma",   "somme",  "ensemble",
     "yhteensä",  "razem",          "celkem",   "итого",  "всего",  "合計",   "合计"});
constexpr auto kMeanWords = std::to_array<std::string_view>(
    {"mean", "average", "avg", "mittelwert", "durchschnitt", "moyenne", "promedio", "keskiarvo"});

bool IsBreak(char c) {
  return c == ' ' || c == ':' || c == '*' || c == '(' || c == ')' || c == '_' || c == '-';
}

// Only the first and the last word count, as in "Total sales" and "Grand total:".
std::array<std::string_view, 2> OuterWords(std::string_view name) {
  while (!name.empty() && IsBreak(name.front())) name.remove_prefix(1);
  while (!name.empty() && IsBreak(name.back())) name.remove_suffix(1);
  return {name.substr(0, std::ranges::find_if(name, IsBreak) - name.begin()),
          name.substr(name.rend() - std::find_if(name.rbegin(), name.rend(), IsBreak))};
}

bool HasWord(std::string_view name, std::span<const std::string_view> words) {
  const std::string folded = FoldedName(name);
  return std::ranges::any_of(OuterWords(folded),
                             [&](auto word) { return std::ranges::count(words, word) > 0; });
}

// Nearly every name is ruled out by this alone, which is the same in either case of a letter.
constexpr size_t OutlineOf(std::string_view word) {
  const auto letter = [](unsigned char c) -> size_t { return c < 0x80 ? c % 32 : 0; };
  return word.empty() ? 0
                      : (word.size() % 16 * 32 + letter(word.front())) * 32 + letter(word.back());
}

constexpr auto kOutlines = [] {
  std::array<bool, size_t{16} * 32 * 32> outlines{};
  for (const std::string_view word : kTotalWords) outlines.at(OutlineOf(word)) = true;
  for (const std::string_view word : kMeanWords) outlines.at(OutlineOf(word)) = true;
  return outlines;
}();

bool MayNameATotal(std::string_view name) {
  return !name.empty() &&
         (!absl::ascii_isdigit(name.back()) || absl::ascii_isalpha(name.front())) &&
         std::ranges::any_of(OuterWords(name),
                             [](auto word) { return kOutlines.at(OutlineOf(word)); }) &&
         (HasWord(name, kTotalWords) || HasWord(name, kMeanWords));
}

// What a total shows has been rounded.
bool IsShownAs(double exact, double shown) {
  const double share = std::abs(shown - exact) / std::abs(exact);
  const auto rounds_to_it = [&](double scale) {
    return std::abs(shown - exact) * scale <= 0.5001 &&
           std::abs(shown * scale - std::round(shown * scale)) < 1e-9;
  };
  return share <= 0.005 ||
         (share <= 0.05 && std::ranges::any_of(std::array{10.0, 100.0, 1000.0}, rounds_to_it));
}

struct NumberedRow {
  NumberedRow(Table& table, size_t node_column, int64_t its_number)
      : number(its_number),
        name(NameOfSummaryRow(table, node_column)),
        values(table.columns().size()) {
    for (size_t column = 0; column < values.size(); ++column) {
      if (column == node_column || table.columns()[column].empty() ||
          !LooksLikeQuantity(table.Cell(column)))
        continue;
      if (const absl::StatusOr<double> value = table.Number(column); value.ok())
        values[column] = *value;
    }
  }

  int64_t number;
  std::string name;  // Empty unless it may be a total.
  std::vector<std::optional<double>> values;
};

// How many of a row's numbers are those of a total.
enum class Match { kFew, kMost, kAll };

class ColumnSums {
 public:
  explicit ColumnSums(size_t columns) : sums_(columns), counts_(columns) {}

  void Add(const NumberedRow& row) {
    last_name_ = row.name;
    for (size_t column = 0; column < sums_.size(); ++column) {
      sums_[column] += row.values[column].value_or(0);
      counts_[column] += row.values[column] ? 1 : 0;
    }
  }

  // A total may have means in some columns.
  Match MatchOf(const NumberedRow& row) const {
    int64_t filled = 0;
    int64_t sums = 0;
    int64_t means = 0;
    int64_t matches = 0;
    for (size_t column = 0; column < sums_.size(); ++column) {
      const double shown = row.values[column].value_or(0);
      if (shown == 0 || counts_[column] < (row.name == last_name_ ? 2 : 1)) continue;
      const bool is_sum = IsShownAs(sums_[column], shown);
      const bool is_mean = IsShownAs(sums_[column] / counts_[column], shown);
      ++filled;
      sums += is_sum ? 1 : 0;
      means += is_mean ? 1 : 0;
      matches += is_sum || is_mean ? 1 : 0;
    }
    const int64_t as_named = HasWord(row.name, kMeanWords) ? means : sums;
    if (as_named == 0 || 2 * matches <= filled) return Match::kFew;
    return as_named == filled ? Match::kAll : Match::kMost;
  }

 private:
  std::vector<double> sums_;
  std::vector<double> counts_;
  std::string last_name_;
};

// The rows that may be totals, and how well they match.
class Candidates {
 public:
  void Add(const NumberedRow& row, Match match) {
    if (match == Match::kFew) {
      places_.insert(row.name);
    } else {
      rows_.emplace_back(row.number, match == Match::kAll ? "" : row.name);
    }
  }

  std::set<int64_t> Totals() const {
    std::set<int64_t> totals;
    for (const auto& [number, name] : rows_) {
      if (!places_.contains(name)) totals.insert(number);
    }
    return totals;
  }

 private:
  std::vector<std::pair<int64_t, std::string>> rows_;  // With its name, unless it is sure.
  std::set<std::string> places_;
};

}  // namespace

std::string_view NameOfSummaryRow(const Table& table, size_t node_column) {
  if (MayNameATotal(table.Cell(node_column))) return table.Cell(node_column);
  for (size_t column = 0; column < std::min<size_t>(table.columns().size(), 3); ++column) {
    if (column != node_column && !table.columns()[column].empty() &&
        MayNameATotal(table.Cell(column)))
      return table.Cell(column);
  }
  return "";
}

std::set<int64_t> FindSummaryRows(Table& table, size_t node_column) {
  const ColumnSums none(table.columns().size());
  ColumnSums above = none;
  ColumnSums since_total = none;
  ColumnSums below_first = none;
  Candidates candidates;
  std::optional<NumberedRow> first;  // A total may also stand on top.
  for (int64_t number = 0; table.Next().value_or(false); ++number) {
    const NumberedRow row(table, node_column, number);
    if (number == 0) {
      first = row;
    } else if (!row.name.empty()) {
      const Match match = std::max({above.MatchOf(row), since_total.MatchOf(row),
                                    number > 2 ? below_first.MatchOf(row) : Match::kFew});
      candidates.Add(row, match);
      if (match != Match::kFew) {
        since_total = none;
        continue;
      }
    }
    if (number > 0) below_first.Add(row);
    above.Add(row);
    since_total.Add(row);
  }
  if (first && !first->name.empty()) candidates.Add(*first, below_first.MatchOf(*first));
  return candidates.Totals();
}

}  // namespace netfed
