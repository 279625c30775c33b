#include "common/design/profile/column_kind.h"

#include <absl/strings/ascii.h>

#include <algorithm>

#include "common/io/table/words.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

bool HasNoValueBut(const ColumnProfile& column, std::initializer_list<std::string_view> keys) {
  return std::ranges::all_of(
      column.values, [&](const auto& value) { return std::ranges::count(keys, value.first) > 0; });
}

}  // namespace

bool IsNamedLikeId(const ColumnProfile& column) {
  const std::vector<std::string> words = WordsOf(column.name);
  if (column.has_fractions || words.empty()) return false;
  return IsWord(Word::kNamesId, words.back()) || FoldedName(column.name).starts_with("id_") ||
         (column.never_repeats && IsWord(Word::kNamesIdIfUnique, words.back()));
}

bool MayHoldCodes(const ColumnProfile& column) {
  constexpr size_t kMostCodes = 8;
  return column.holds_numbers() && !column.has_fractions && column.values.size() > 2 &&
         column.values.size() <= kMostCodes && column.numbers >= 2 * std::ssize(column.values);
}

bool NumbersTheRows(const ColumnProfile& column) {
  constexpr int64_t kFewestToCount = 20;
  return column.counts_rows && column.numbers >= kFewestToCount;
}

bool HoldsDates(const ColumnProfile& column) {
  return column.dates > column.words + column.numbers;
}

bool HoldsFreeText(const ColumnProfile& column) {
  return !column.holds_numbers() &&
         (column.values.size() > kMostLevels ||
          2 * std::ssize(column.values) >
              std::max<int64_t>(column.numbers + column.words + column.dates, 8));
}

v1::ColumnKind KindOf(const ColumnProfile& column) {
  if (column.values.empty()) return v1::COLUMN_KIND_EMPTY;
  if (HasNoValueBut(column, {"0", "1"})) return v1::COLUMN_KIND_BINARY;
  if (HasNoValueBut(column, {"no", "yes"}) || HasNoValueBut(column, {"false", "true"}))
    return v1::COLUMN_KIND_YES_NO;
  if (HoldsDates(column)) return v1::COLUMN_KIND_DATE;
  if (!column.holds_numbers())
    return HoldsFreeText(column) ? v1::COLUMN_KIND_TEXT : v1::COLUMN_KIND_CATEGORY;
  if (column.words + column.dates > 0) return v1::COLUMN_KIND_MIXED;
  if (IsNamedLikeId(column) || NumbersTheRows(column)) return v1::COLUMN_KIND_ID;
  const bool has_two_codes = !column.has_fractions && column.values.size() <= 2;
  return has_two_codes || MayHoldCodes(column) ? v1::COLUMN_KIND_CODE : v1::COLUMN_KIND_NUMBER;
}

}  // namespace netfed
