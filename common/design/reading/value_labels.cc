#include "common/design/reading/value_labels.h"

#include <algorithm>
#include <set>

#include "common/io/table/words.h"
#include "common/platform/base/status.h"
#include "common/platform/base/text.h"

namespace netfed {
namespace {

using ValueLabels = std::map<double, std::string>;
using Reading = Table::Reading;

enum CodebookWarning : int { kTakenAsNumbers, kTakenAsMissing, kWordedOtherwise, kTakenAsEvent };

// Whether the labels say that this one of 0 and 1 is what happened or is true, or that the other is
// not.
bool PointTo(double code, const ValueLabels& labels, ColumnRole role) {
  const auto label = [&](double of) { return labels.contains(of) ? labels.at(of) : ""; };
  if (AreYesAndNo(label(code), label(1 - code)) && IsWord(Word::kNo, label(1 - code))) return true;
  return role == ColumnRole::kEvent && (SaysEvent(label(code)) || SaysCensored(label(1 - code)));
}

Reading ReadingOf(const ModelMatrix& matrix, const ModelMatrix::Column& column,
                  const ValueLabels& labels) {
  const bool holds_classes = column.holds_words && column.role != ColumnRole::kFeature;
  const auto& listed = column.levels.places;
  if (!listed.empty()) {
    const auto is_listed = [&](const auto& entry) {
      return listed.contains(ClassKey(entry.second));
    };
    // A class that is given by its codes may be named like one of their labels.
    const auto has_listed_code = [&](const auto& entry) {
      return column.levels.has_spellings && listed.contains(fmt::format("{}", entry.first));
    };
    return std::ranges::any_of(labels, is_listed) &&
                   !(holds_classes && std::ranges::any_of(labels, has_listed_code))
               ? Reading::kLabels
               : Reading::kCodes;
  }
  // An expression takes it as text.
  if (column.holds_words && !holds_classes) return Reading::kLabels;
  if (!holds_classes) {
    return column.role == ColumnRole::kFeature && matrix.takes_all_columns()
               ? Reading::kAmounts
               : Reading::kNamedAmounts;
  }
  // Codes of 0 and 1 speak for themselves, but SPSS's 1 and 2 need their yes and no.
  const bool has_other_codes =
      !labels.contains(0) && std::ranges::any_of(labels, [](const auto& entry) {
        return entry.first != 1 && !MeansNoAnswer(entry.second);
      });
  return has_other_codes || PointTo(0, labels, column.role) ? Reading::kLabels : Reading::kAmounts;
}

}  // namespace

void ReadInJobsTerms(const ModelMatrix& matrix, Table& table) {
  for (const ModelMatrix::Column& column : matrix.sources()) {
    if (const std::optional<size_t> index = table.Find(column.name))
      table.ReadAs(*index, ReadingOf(matrix, column, table.ValueLabels(*index)));
  }
}

void ReadForExpressions(const ModelMatrix& matrix, Table& table) {
  std::set<std::string> read;
  for (const Step& step : matrix.recipe().program) read.insert(FoldedName(step.column));
  for (const ModelMatrix::Column& column : matrix.sources()) {
    const std::optional<size_t> index = table.Find(column.name);
    if (index && read.contains(FoldedName(column.name)))
      table.ReadAs(*index, ReadingOf(matrix, column, table.ValueLabels(*index)));
  }
}

absl::Status Codebook::Add(const ModelMatrix& matrix, const Table& table) {
  for (const ModelMatrix::Column& column : matrix.sources()) {
    const std::optional<size_t> index = table.Find(column.name);
    Entry entry{table.name(), index ? table.ValueLabels(*index) : ValueLabels()};
    if (entry.labels.empty()) continue;
    const Reading reading = ReadingOf(matrix, column, entry.labels);
    if (reading == Reading::kLabels) continue;
    const auto warn = [&](CodebookWarning kind, std::string_view text) {
      warnings_.try_emplace({column.name, kind}, fmt::format("{}: column {} {}", table.name(),
                                                             Quoted(column.name), text));
    };
    std::erase_if(entry.labels, [](const auto& code) { return MeansNoAnswer(code.second); });
    if (reading != Reading::kCodes && column.role == ColumnRole::kEvent && !entry.labels.empty() &&
        !PointTo(1, entry.labels, column.role))
      warn(
          kTakenAsEvent,
          "has value labels, but the job takes its code 1 as the event whatever they say; list the "
          "labels in `classes`, the censored one first");
    if (reading != Reading::kCodes && table.HasCodesOfNoAnswer(*index))
      warn(kTakenAsMissing,
           "has codes whose value labels say that there is no answer, so they count as missing; "
           "--no-value-labels takes them as numbers");
    if (reading != Reading::kCodes && column.role == ColumnRole::kFeature &&
        entry.labels.size() >= 3)
      warn(kTakenAsNumbers,
           "has value labels, but its codes are taken as numbers; if it is a category, list the "
           "labels in `categories`");
    for (auto& [code, label] : entry.labels) label = UsualSpelling(label);
    RETURN_IF_ERROR(Compare(column.name, entry));
  }
  return absl::OkStatus();
}

absl::Status Codebook::Compare(const std::string& column, const Entry& entry) {
  constexpr char kWayOut[] =
      "list the labels in `categories` or `classes`, or go by the codes with --no-value-labels";
  const Entry& first = columns_.try_emplace(column, entry).first->second;
  std::set<std::string> known;
  for (const auto& [code, label] : first.labels) known.insert(label);
  for (const auto& [code, label] : entry.labels) {
    const auto same_code = first.labels.find(code);
    const bool has_code = same_code != first.labels.end();
    if (has_code && same_code->second == label) continue;
    if (known.contains(label) && (has_code || first.labels.size() == entry.labels.size()))
      return BadInput(
          "{}: the value labels of column {} differ from those in {}, so that one value has two "
          "codes; {}",
          entry.table, Quoted(column), first.table, kWayOut);
    if (has_code)
      warnings_.try_emplace(
          {column, kWordedOtherwise},
          fmt::format(
              "{}: the value labels of column {} differ from those in {}, but the job goes by "
              "the codes; unless they mean the same, {}",
              entry.table, Quoted(column), first.table, kWayOut));
  }
  return absl::OkStatus();
}

std::vector<std::string> Codebook::Warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [kind, text] : warnings_) warnings.push_back(text);
  return warnings;
}

std::map<std::string, std::vector<int>> Codebook::LabelOrders() const {
  std::map<std::string, std::vector<int>> orders;
  for (const auto& [column, entry] : columns_) {
    std::vector<std::string> sorted;
    for (const auto& [code, label] : entry.labels) sorted.push_back(label);
    std::ranges::sort(sorted);
    for (const auto& [code, label] : entry.labels)
      orders[column].push_back(
          static_cast<int>(std::ranges::lower_bound(sorted, label) - sorted.begin()));
  }
  return orders;
}

}  // namespace netfed
