#include "client/fit/draft/values.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "client/fit/draft/steps.h"
#include "common/design/profile/node_differences.h"
#include "common/io/table/marks.h"
#include "common/io/table/number.h"
#include "common/io/table/words.h"
#include "common/platform/base/status.h"

namespace netfed {

namespace {

std::string WithSpellingsJoined(const ColumnProfile& column,
                                const std::map<std::string, std::string>& meanings) {
  std::vector<std::string> joined;
  for (const std::string& value : ValuesInOrder(column)) {
    if (meanings.contains(value)) continue;
    std::vector spellings = {value};
    for (const auto& [other, meaning] : meanings) {
      if (meaning == value) spellings.push_back(other);
    }
    joined.push_back(fmt::format("{}: {}", Quoted(value), YamlList(spellings)));
  }
  return fmt::format("{{{}}}", fmt::join(joined, ", "));
}

}  // namespace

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

std::vector<std::string> LevelsInOrder(const ColumnProfile& column) {
  std::vector<std::string> values = ValuesInOrder(column);
  if (values.size() == 2 && AreYesAndNo(values[0], values[1])) std::swap(values[0], values[1]);
  return values;
}

void WarnOfOtherSpelling(const ColumnFacts& column, const DataFacts& data, JobDraft& draft) {
  const std::optional<OtherSpellings> found =
      FindOtherSpellings(column.seen, data.is_at_hand ? data.nodes : column.shown_at);
  if (!found) return;
  const bool is_label = FoldedName(column.name()) == FoldedName(draft.spec.label());
  Notice advice = fmt::format("code the column alike everywhere, or else list its values in `{}`",
                              is_label ? "classes" : "categories");
  if (!found->meanings.empty()) {
    const std::string values = WithSpellingsJoined(column.seen, found->meanings);
    if (!is_label)
      draft.advised_categories.push_back(fmt::format("{}: {}", Quoted(column.name()), values));
    advice =
        Say("if that only means what others write differently, add {}",
            is_label ? SetKey("classes", values)
                     : SetKey("categories",
                              fmt::format("{{{}}}", fmt::join(draft.advised_categories, ", "))));
  }
  draft.warnings.push_back(Say(
      "{} seems to be written in another way at {}{} {}, where it has {}; {}",
      Quoted(column.name()), data.is_at_hand ? "node" : "site", found->nodes.size() == 1 ? "" : "s",
      QuotedList(found->nodes, 3), QuotedList(found->values), advice));
}

void WarnOfOtherCoding(const ColumnFacts& column, JobDraft& draft) {
  if (column.binary_at.empty()) return;
  draft.warnings.push_back(
      Say("{} holds only 0 or 1 at {}, but other numbers elsewhere; check that the sites "
          "code it alike, and that 0 does not stand for a missing value",
          Quoted(column.name()), SitesText(column.binary_at)));
}

absl::Status RefuseStrayText(const ColumnProfile& column, const Notice& way_out) {
  const int64_t strays = column.words + column.dates;
  if (!column.holds_numbers() || strays == 0) return absl::OkStatus();
  if (const absl::Status& limit = column.first_word_as_number;
      IsLimit(column.first_word) || IsInfinite(column.first_word))
    return Reworded(limit, Say("{}, or {}", PublicMessage(limit), way_out));
  return BadInput(
      "{}: column {} holds numbers, but text in {}, here {}; correct {}, call that a missing value "
      "with {}, or {}",
      column.first_word_place, Quoted(column.name), Count(strays, "cell"),
      Quoted(column.first_word), strays == 1 ? "it" : "them",
      SetKey("missing_values", YamlList(std::array{column.first_word})), way_out);
}

}  // namespace netfed
