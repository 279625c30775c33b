#include "common/table/text/header.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <set>

#include "absl/strings/ascii.h"
#include "common/base/text.h"
#include "common/table/number.h"

namespace netfed {
namespace {

constexpr size_t kMostTitleRows = 50;
// How many of a column's cells are looked at to tell what kind it is.
constexpr size_t kSampledCells = 40;

size_t FilledCells(const Cells& row) {
  return row.size() - std::ranges::count_if(row, &std::string::empty);
}

// Without a spreadsheet's padding on the right.
size_t Extent(const Cells& row) {
  return row.rend() - std::find_if_not(row.rbegin(), row.rend(), std::mem_fn(&std::string::empty));
}

std::set<std::string> NamesIn(const Cells& row) {
  std::set<std::string> names;
  for (const std::string& cell : row) names.insert(FoldedName(cell));
  names.erase("");
  return names;
}

// A number, or a date, time, price or limit, which have digits and no letter.
bool IsValue(const std::string& cell) {
  const auto is_letter = [](unsigned char c) { return absl::ascii_isalpha(c) || c >= 0x80; };
  return std::ranges::any_of(cell, absl::ascii_isdigit) &&
         (std::ranges::none_of(cell, is_letter) || LooksNumeric(cell));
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
  if (numbers.size() < 3 || !(numbers[1] > numbers[0])) return false;
  for (size_t i = 2; i < numbers.size(); ++i) {
    if (numbers[i] - numbers[i - 1] != numbers[1] - numbers[0]) return false;
  }
  return true;
}

// How one row compares with the rows below it.
struct Evidence {
  // A header has a word above a column of numbers, or words that are not among the few values that
  // two columns of text keep repeating.
  bool SpeaksForAHeader() const { return words_above_numbers > 0 || words_above_categories > 1; }
  bool IsConvincing() const {
    return SpeaksForAHeader() && !has_values && !fits_its_column && names_every_column;
  }

  int words_above_numbers = 0;
  int words_above_categories = 0;
  bool has_values = false;
  bool fits_its_column = false;  // One of its words is like a cell below it.
  bool names_every_column = true;
  bool has_rows_below = false;
};

void CompareWithColumn(const std::string& word, std::span<const std::string* const> column,
                       Evidence& evidence) {
  const auto is_alike = [&](const std::string* cell) { return AreAlike(word, *cell); };
  evidence.fits_its_column = evidence.fits_its_column || std::ranges::any_of(column, is_alike);
  column = column.first(std::min(column.size(), kSampledCells));
  size_t values = 0;
  std::set<std::string_view> distinct;
  for (const std::string* cell : column) {
    values += IsValue(*cell) ? 1 : 0;
    distinct.insert(*cell);
  }
  if (2 * values > column.size()) {
    ++evidence.words_above_numbers;
  } else if (distinct.size() > 1 && 4 * distinct.size() <= column.size()) {
    ++evidence.words_above_categories;
  }
}

Evidence Compare(const Cells& row, std::span<const Cells> rows_below) {
  std::vector<const Cells*> below;
  size_t width = row.size();
  for (const Cells& other : rows_below) {
    // Tables that were joined repeat their header, but rows of words alone may repeat too.
    if (other.empty() || (other == row && std::ranges::any_of(rows_below[0], IsValue))) continue;
    below.push_back(&other);
    width = std::max(width, other.size());
  }
  Evidence evidence{.has_rows_below = !below.empty()};
  Cells values;
  bool has_name = false;
  for (size_t j = 0; j < width; ++j) {
    std::vector<const std::string*> column;
    for (const Cells* other : below) {
      if (j < other->size() && !IsMissing((*other)[j])) column.push_back(&(*other)[j]);
    }
    if (j >= row.size() || row[j].empty()) {
      // Row numbers in front have no name.
      if (has_name && 2 * column.size() > below.size()) evidence.names_every_column = false;
      continue;
    }
    has_name = true;
    if (IsValue(row[j])) {
      values.push_back(row[j]);
    } else if (!IsMissing(row[j])) {
      // A cell such as Na tells nothing: it may be a missing value, or sodium.
      CompareWithColumn(row[j], column, evidence);
    }
  }
  evidence.has_values = !values.empty() && !CountsInSteps(values);
  return evidence;
}

class HeaderSearch {
 public:
  HeaderSearch(std::span<const Cells> rows, const HeaderHints& hints)
      : rows_(rows), hints_(hints), other_names_(NamesIn(hints.other_header)) {
    for (size_t i = 0; i < rows.size() && candidates_.size() < kMostTitleRows; ++i) {
      if (!rows[i].empty()) candidates_.push_back(i);
    }
  }

  HeaderGuess Run() const {
    for (const size_t i : candidates_) {
      if (IsOtherTablesHeader(i) || (FilledCells(rows_[i]) > 1 && NodeColumnIn(i)))
        return Assess(i);
    }
    // A title fills few of its cells.
    size_t widest = 0;
    for (const size_t i : candidates_) widest = std::max(widest, FilledCells(rows_[i]));
    std::vector<size_t> full = candidates_;
    std::erase_if(full, [&](size_t i) { return 2 * FilledCells(rows_[i]) <= widest; });
    std::optional<size_t> convincing;
    for (const size_t i : full) {
      // Of several such rows in succession, the last is the header and the others are titles.
      if (EvidenceAt(i).IsConvincing()) {
        convincing = i;
      } else if (convincing) {
        break;
      }
    }
    return full.empty() ? HeaderGuess() : Assess(convincing.value_or(full[0]));
  }

 private:
  Evidence EvidenceAt(size_t i) const { return Compare(rows_[i], rows_.subspan(i + 1)); }

  std::optional<size_t> NodeColumnIn(size_t i) const {
    const std::string name = FoldedName(hints_.node_column);
    const auto found = std::ranges::find(rows_[i], name, FoldedName);
    if (name.empty() || found == rows_[i].end()) return std::nullopt;
    return found - rows_[i].begin();
  }

  HeaderGuess Assess(size_t i) const {
    const Evidence evidence = EvidenceAt(i);
    const bool is_plain = !evidence.has_values && !evidence.fits_its_column;
    const bool has_numbers = evidence.words_above_numbers > 0;
    if (HasSwallowedRows(rows_[i])) return {i, Certainty::kInDoubt};
    if (IsOtherTablesHeader(i) && (is_plain || has_numbers)) return {i, Certainty::kSure};
    bool is_sure = evidence.IsConvincing() && !HasRivalAbove(i);
    // The node column's name could be a cell's text too, so it needs some support.
    if (const std::optional<size_t> node = NodeColumnIn(i)) {
      const bool is_unlike_data = !evidence.fits_its_column && (has_numbers || node == 0U);
      is_sure = is_sure || (!evidence.has_values && has_numbers) ||
                ((is_plain || is_unlike_data) && !HasRivalAbove(i));
    }
    if (is_sure) return {i, Certainty::kSure};
    const bool is_alone = is_plain && !evidence.has_rows_below && !HasRivalAbove(i);
    return {i, is_alone ? Certainty::kAlone : Certainty::kInDoubt};
  }

  // Two tables do not begin with the same row of data.
  bool IsOtherTablesHeader(size_t i) const {
    return !other_names_.empty() && NamesIn(rows_[i]) == other_names_;
  }

  // A quote that is closed too late makes one cell of several lines of the table.
  bool HasSwallowedRows(const Cells& row) const {
    return std::ranges::any_of(row, [&](const std::string& cell) {
      return cell.find_first_of("\r\n") != std::string::npos &&
             cell.find(hints_.separator) != std::string::npos &&
             std::ranges::any_of(cell, absl::ascii_isdigit) && hints_.separator != ' ';
    });
  }

  // Whether a row above it has the table's shape, so that both might be data.
  bool HasRivalAbove(size_t i) const {
    const bool is_set_off =
        i > 0 && rows_[i - 1].empty() && i + 1 < rows_.size() && !rows_[i + 1].empty();
    return !is_set_off && std::ranges::any_of(rows_.first(i), [&](const Cells& row) {
      return Extent(row) == Extent(rows_[i]) && 2 * FilledCells(row) > FilledCells(rows_[i]) &&
             !row[0].starts_with("# ") && !row[0].ends_with(':');
    });
  }

  std::span<const Cells> rows_;
  const HeaderHints& hints_;
  std::set<std::string> other_names_;
  std::vector<size_t> candidates_;
};

}  // namespace

bool SharesAName(const Cells& a, const Cells& b) {
  const std::set<std::string> names = NamesIn(a);
  return std::ranges::any_of(b, [&](const auto& cell) { return names.contains(FoldedName(cell)); });
}

HeaderGuess FindHeader(std::span<const Cells> rows, const HeaderHints& hints) {
  return HeaderSearch(rows, hints).Run();
}

}  // namespace netfed
