#include "common/design/reading/text_advice.h"

#include <fmt/ranges.h>

#include <set>

#include "common/io/table/text/csv_writer.h"
#include "common/platform/base/text.h"

namespace netfed {

absl::Status ExplainText(NodeTable& rows, size_t column,
                         std::span<const std::string> other_features) {
  constexpr size_t kMostValues = 20;
  constexpr int kMostRows = 10000;
  Table& table = rows.table();
  const absl::Status as_number = table.Number(column).status();
  const std::string where = table.Where();
  const std::string first = Quoted(ToUtf8(table.Cell(column)));

  std::set<std::string> values;
  int numbers = 0;
  int words = 0;
  do {
    const std::string_view cell = table.Cell(column);
    if (IsMissing(cell)) continue;
    ++(LooksLikeQuantity(cell) || IsInfinite(cell) || cell == kFormulaWithoutResult ? numbers
                                                                                    : words);
    if (values.size() <= kMostValues) values.insert(Quoted(NameInCell(cell)));
  } while (numbers + words < kMostRows && rows.Next().value_or(false));
  if (numbers >= words) return as_number;

  std::vector<std::string> others;
  for (const std::string& feature : other_features) others.push_back(Quoted(feature));
  const std::string name = Quoted(table.columns()[column]);
  const absl::Status error = BadInput(
      "{}: column {} is not a finite number; if it holds a few words, list them in `categories: "
      "{{{}: [...]}}`, or else leave it out with `features: {}`",
      where, name, name, others.empty() ? "none" : fmt::format("[{}]", fmt::join(others, ", ")));
  if (values.size() < 2 || values.size() > kMostValues)
    return WithPrivateDetail(error, "the cell holds " + first);
  return WithPrivateDetail(
      error, fmt::format("here, `categories: {{{}: [{}]}}`", name, fmt::join(values, ", ")));
}

}  // namespace netfed
