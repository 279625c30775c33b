#include "client/fit/draft/values.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "client/fit/draft/wording.h"
#include "common/io/table/marks.h"
#include "common/io/table/number.h"
#include "common/platform/base/status.h"

namespace netfed {

std::vector<std::string> ValuesInOrder(const ColumnProfile& column) {
  std::vector<std::pair<double, std::string>> ranked;
  for (const auto& [key, value] : column.values) {
    const double number = ParsePlainNumber(key).value_or(INFINITY);
    // The key of a number is its shortest form.
    const bool is_number = column.holds_numbers() && std::isfinite(number);
    ranked.emplace_back(column.holds_numbers() ? number : -static_cast<double>(value.rows),
                        is_number ? key : value.text);
  }
  std::ranges::sort(ranked);
  std::vector<std::string> texts;
  texts.reserve(ranked.size());
  for (auto& [rank, text] : ranked) texts.push_back(std::move(text));
  return texts;
}

absl::Status RefuseStrayText(const ColumnProfile& column, const std::string& way_out) {
  const int64_t strays = column.words + column.dates;
  if (!column.holds_numbers() || strays == 0) return absl::OkStatus();
  if (const absl::Status& limit = column.first_word_as_number;
      IsLimit(column.first_word) || IsInfinite(column.first_word))
    return Reworded(limit, fmt::format("{}, or {}", PublicMessage(limit), way_out));
  return BadInput(
      "{}: column {} holds numbers, but text in {}, here {}; correct {}, call that a missing value "
      "with {}, or {}",
      column.first_word_place, Quoted(column.name), Count(strays, "cell"),
      Quoted(column.first_word), strays == 1 ? "it" : "them",
      SetFlag("missing_values", YamlList(std::array{column.first_word})), way_out);
}

}  // namespace netfed
