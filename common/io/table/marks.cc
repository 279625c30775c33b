#include "common/io/table/marks.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>

#include <algorithm>
#include <array>
#include <span>

#include "common/platform/base/text.h"

namespace netfed {
namespace {

// Of R, pandas, Stata, SAS, SPSS, spreadsheets, databases and statistics offices.
constexpr auto kMissingMarks = std::to_array<std::string_view>(
    {"",       "na",     "n/a", "n.a.",   "<na>",    "nan",     "-nan",  "nat",    "null",
     "(null)", "[null]", "\\n", "?",      ".",       "..",      "...",   "\u2026", ":",
     "#n/a",   "#na",    "#nv", "#null!", "#div/0!", "#value!", "#num!", "#ref!",  "#name?"});
constexpr auto kMissingNumbers = std::to_array<std::string_view>(
    {"none", "nil", "missing", "-", "--", "---", "\u2013", "\u2014"});
constexpr auto kLimitWords =
    std::to_array<std::string_view>({"bdl", "bld", "blq", "bql", "lod", "loq", "lloq", "nd", "n.d.",
                                     "not detected", "undetectable"});
constexpr auto kInfinities =
    std::to_array<std::string_view>({"inf", "infinity", "1.#inf", "\u221E"});
// The last three are the euro, the pound and the yen of Windows-1252.
constexpr auto kAmountUnits = std::to_array<std::string_view>(
    {"%",   "US$", "R$",  "$",   "€",   "£",  "¥",  "₹",  "₩",    "USD",  "EUR", "GBP",
     "CHF", "SEK", "NOK", "DKK", "kr.", "kr", "zł", "Kč", "\x80", "\xA3", "\xA5"});

bool IsAmong(std::span<const std::string_view> words, std::string_view cell) {
  return std::ranges::any_of(words, [&](auto word) {
    return word.size() == cell.size() &&
           absl::EqualsIgnoreCase({word.data(), word.size()}, {cell.data(), cell.size()});
  });
}

bool EndsInDigit(std::string_view cell) {
  return !cell.empty() && absl::ascii_isdigit(cell.back());
}

}  // namespace

bool IsMissing(std::string_view cell) { return !EndsInDigit(cell) && IsAmong(kMissingMarks, cell); }

bool IsMissingNumber(std::string_view cell) {
  if (EndsInDigit(cell)) return false;
  // Stata and SAS tell reasons apart as .a to .z.
  const bool has_reason = cell.size() == 2 && cell[0] == '.' && absl::ascii_isalpha(cell[1]);
  return has_reason || IsAmong(kMissingMarks, cell) || IsAmong(kMissingNumbers, cell);
}

bool IsLimit(std::string_view cell) {
  for (const std::string_view sign : {"<", ">", "≤", "≥"}) {
    if (cell.starts_with(sign) && cell.size() > sign.size() && !cell.ends_with('>')) return true;
  }
  return IsAmong(kLimitWords, cell);
}

bool IsInfinite(std::string_view cell) {
  return IsAmong(kInfinities, cell.substr(cell.starts_with('-') || cell.starts_with('+') ? 1 : 0));
}

std::optional<Amount> Amount::Of(std::string_view cell) {
  // Accountants put a loss in brackets.
  const bool is_loss = cell.starts_with('(') && cell.ends_with(')');
  if (is_loss) cell = cell.substr(1, cell.size() - 2);
  const size_t sign = cell.starts_with('-') ? 1 : (cell.starts_with("\u2212") ? 3 : 0);
  const std::string minus = is_loss || sign > 0 ? "-" : "";
  cell.remove_prefix(sign);
  for (const std::string_view unit : kAmountUnits) {
    if (!cell.starts_with(unit) && !cell.ends_with(unit)) continue;
    std::string_view number =
        cell.substr(cell.starts_with(unit) ? unit.size() : 0, cell.size() - unit.size());
    // It is the no-break space of Windows-1252.
    if (number.ends_with('\xA0') && !number.ends_with("\u00A0")) number.remove_suffix(1);
    return Amount{minus + std::string(Trim(number)), unit};
  }
  return std::nullopt;
}

}  // namespace netfed
