#include "common/io/table/text/header_evidence.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "common/io/table/number.h"

namespace netfed {
namespace {

// How many of a column's cells are looked at to tell what kind it is.
constexpr size_t kSampledCells = 40;

using Column = std::vector<const std::string*>;

// A laboratory's finding may stand in for a number, but these are also names of columns.
bool IsFinding(const std::string& cell) {
  static constexpr auto kWords = std::to_array<std::string_view>(
      {"absent", "error", "high", "low", "neg", "negative", "normal", "pos", "positive", "trace"});
  return std::ranges::count(kWords, absl::AsciiStrToLower(cell)) > 0;
}

// What follows the number in 72kg or 6 months.
bool IsUnit(std::string_view letters) {
  static constexpr auto kUnits = std::to_array<std::string_view>(
      {"am",     "cm",  "d", "day",  "days",  "dl", "g",    "h",     "hours", "kg",  "l",
       "lb",     "lbs", "m", "mg",   "min",   "ml", "mm",   "mmhg",  "mmol",  "mo",  "month",
       "months", "pm",  "t", "week", "weeks", "y",  "year", "years", "yr",    "yrs", "z"});
  return std::ranges::count(kUnits, letters) > 0;
}

// That, or the month in 12-Jan-1980.
bool IsUnitOrMonth(std::string_view letters) {
  static constexpr auto kMonths = std::to_array<std::string_view>(
      {"january", "february", "march", "april", "may", "june", "july", "august", "september",
       "october", "november", "december"});
  return IsUnit(letters) || (letters.size() >= 3 && std::ranges::any_of(kMonths, [&](auto month) {
                               return month.starts_with(letters);
                             }));
}

// A number, date, time, price, limit or measurement.
bool IsValue(const std::string& cell) {
  if (std::ranges::none_of(cell, absl::ascii_isdigit)) return false;
  std::string letters = absl::AsciiStrToLower(cell);
  std::ranges::replace_if(
      letters, [](unsigned char c) { return !absl::ascii_isalpha(c) && c < 0x80; }, ' ');
  const std::vector<std::string> words = absl::StrSplit(letters, ' ', absl::SkipEmpty());
  return words.empty() || LooksNumeric(cell) ||
         (letters[0] == ' ' && std::ranges::all_of(words, IsUnitOrMonth));
}

// Whether two cells are equal, or of one series such as P017 and P018.
bool AreAlike(const std::string& a, const std::string& b) {
  if (a.size() != b.size()) return false;
  size_t changes = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    const bool are_digits = absl::ascii_isdigit(a[i]) && absl::ascii_isdigit(b[i]);
    changes += are_digits || a[i] == b[i] ? 0 : 1;
  }
  return changes <= a.size() / 6;
}

// Columns are often named by numbers in equal steps: 0, 1, 2, or years, or wavelengths.
bool CountsInSteps(const Cells& values) {
  std::vector<double> numbers;
  for (const std::string& cell : values) numbers.push_back(ParsePlainNumber(cell).value_or(NAN));
  if (numbers.size() < 2 || (numbers.size() == 2 && values != Cells{"0", "1"})) return false;
  const double step = numbers[1] - numbers[0];
  for (size_t i = 2; i < numbers.size(); ++i) {
    if (!(std::abs(numbers[i] - numbers[i - 1] - step) <= 1e-6 * step)) return false;
  }
  return step > 0;
}

void CompareWord(const std::string& word, std::span<const std::string* const> column,
                 HeaderEvidence& evidence) {
  const bool fits = std::ranges::any_of(column, [&](auto* cell) { return AreAlike(word, *cell); });
  column = column.first(std::min(column.size(), kSampledCells));
  const auto spaces = std::ranges::count(word, ' ');
  size_t values = 0;
  size_t of_its_shape = 0;
  std::set<std::string_view> distinct;
  for (const std::string* cell : column) {
    values += IsValue(*cell) ? 1 : 0;
    of_its_shape += spaces > 0 && std::ranges::count(*cell, ' ') == spaces ? 1 : 0;
    distinct.insert(*cell);
  }
  if (fits) {
    evidence.fits_its_column = true;
    evidence.score -= 2;
  } else if (2 * values > column.size()) {
    ++evidence.words_above_numbers;
    evidence.score += 2;
  } else if (distinct.size() > 1 && 3 * distinct.size() <= column.size()) {
    ++evidence.score;
  } else if (2 * of_its_shape > column.size()) {
    --evidence.score;
  }
}

Column CellsUnder(size_t j, std::span<const Cells* const> rows) {
  Column column;
  for (const Cells* row : rows) {
    if (j < row->size() && !IsPlaceholder((*row)[j])) column.push_back(&(*row)[j]);
  }
  return column;
}

}  // namespace

bool IsPlaceholder(const std::string& cell) {
  static constexpr auto kWords =
      std::to_array<std::string_view>({"declined", "missing", "n.a.", "n.d.", "nd", "nil", "none",
                                       "pending", "refused", "tbd", "unk", "unknown"});
  const std::string word = absl::AsciiStrToLower(cell);
  return IsMissingNumber(cell) || IsFinding(cell) || std::ranges::count(kWords, word) > 0 ||
         word.starts_with("not ") || std::ranges::all_of(word, absl::ascii_ispunct);
}

bool LooksLikeUnits(const Cells& row) {
  const auto is_unit = [](const std::string& cell) {
    const std::string word = absl::AsciiStrToLower(cell);
    return word.starts_with('[') || word.starts_with('(') || word.starts_with("deg") ||
           word == "%" || word.starts_with("°") || word.find('/') < 5 ||
           (word.size() > 1 && word.size() < 5 && word != "day" && word != "days" &&
            word != "year" && word != "week" && IsUnit(word));
  };
  const auto filled = std::ranges::count_if(row, std::not_fn(&std::string::empty));
  return 2 * std::ranges::count_if(row, is_unit) >= filled;
}

HeaderEvidence HeaderEvidence::Of(const Cells& row, std::span<const Cells> rows_below) {
  std::vector<const Cells*> below;
  size_t width = row.size();
  for (const Cells& other : rows_below) {
    // Tables that were joined repeat their header, but rows of words alone may repeat too.
    if (other.empty() || (other == row && std::ranges::any_of(rows_below[0], IsValue))) continue;
    below.push_back(&other);
    width = std::max(width, other.size());
  }
  HeaderEvidence evidence{.has_rows_below = !below.empty()};
  Cells values;
  bool all_values_recur = true;
  bool has_name = false;
  for (size_t j = 0; j < width; ++j) {
    const Column column = CellsUnder(j, below);
    if (j >= row.size() || row[j].empty()) {
      // Row numbers in front have no name.
      if (has_name && 2 * column.size() > below.size()) evidence.names_every_column = false;
      continue;
    }
    has_name = true;
    if (IsValue(row[j])) {
      values.push_back(row[j]);
      all_values_recur &= std::ranges::any_of(column, [&](auto* cell) { return *cell == row[j]; });
    } else if (!IsPlaceholder(row[j])) {
      ++evidence.words;
      CompareWord(row[j], column, evidence);
    }
  }
  const bool are_names =
      CountsInSteps(values) && !all_values_recur && evidence.words_above_numbers > 0;
  evidence.has_values = !values.empty() && !are_names;
  evidence.score += are_names ? 1 : 0;
  if (evidence.words_above_numbers > 0)
    evidence.score += static_cast<int>(std::ranges::count_if(row, IsFinding));
  return evidence;
}

}  // namespace netfed
