#include "client/fit/draft/features.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "client/fit/draft/values.h"
#include "client/fit/draft/wording.h"
#include "common/design/profile/node_differences.h"
#include "common/io/table/words.h"
#include "common/platform/base/status.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

using Profiles = std::vector<const ColumnProfile*>;

// The nodes at which most rows lack the column, if those are a good share of the table.
std::vector<std::string> NodesWithout(const ColumnProfile& column, const TableProfile& table,
                                      std::span<const int64_t> rows_at) {
  constexpr int64_t kFewestRows = 5;
  std::map<uint32_t, int64_t> gaps_at;
  for (const int64_t row : column.gaps) ++gaps_at[table.node_of_row[row]];
  std::vector<std::string> nodes;
  int64_t rows = 0;
  for (const auto& [node, gaps] : gaps_at) {
    if (gaps < kFewestRows || 2 * gaps <= rows_at[node]) continue;
    nodes.push_back(table.nodes[node]);
    rows += rows_at[node];
  }
  return 10 * rows >= std::ssize(table.node_of_row) ? nodes : std::vector<std::string>();
}

// Returns why the column is left out, or an empty text. A column that counts the rows is kept if it
// is the only one.
std::string ReasonToLeaveOut(const ColumnProfile& column, const TableProfile& table,
                             std::span<const int64_t> rows_at, bool is_only_one) {
  const int64_t rows = std::ssize(table.node_of_row);
  const int64_t gaps = std::ssize(column.gaps);
  if (2 * gaps > rows) return fmt::format("is empty in {}% of the rows", Percentage(gaps, rows));
  if (FoldedName(column.name) == "intercept") return "has the name of the models' own constant";
  if (column.values.size() == 1) return "has the same value in every row";
  if (HoldsDates(column)) return "holds dates or times";
  if (column.holds_numbers()) {
    if (IsNamedLikeId(column)) return "looks like an id";
    if (NumbersTheRows(column) && !is_only_one) return "looks like an id or a row number";
  } else if (HoldsFreeText(column)) {
    return "has too many different values for a category, as an id or free text has";
  } else if (!column.words_vary_within_nodes && column.values.size() == table.nodes.size()) {
    return "only names the nodes again";
  }
  const std::vector<std::string> nodes = NodesWithout(column, table, rows_at);
  return nodes.empty() ? "" : "is mostly empty at " + QuotedList(nodes, 3);
}

// A row is dropped if it lacks any feature, so gaps that are few in each column may add up.
// A category that the user has listed stays, and what looks like a gap may be one of its values.
void KeepMostRows(const TableProfile& table, const ModelMatrix& matrix, Profiles& kept,
                  JobDraft& draft) {
  const auto gaps_of = [&](const ColumnProfile* column) {
    const bool is_listed = matrix.IsCategory(column->name);
    return std::span(column->gaps).first(is_listed ? 0 : column->gaps.size());
  };
  const int64_t rows = std::ssize(table.node_of_row);
  std::vector<int> lacks(rows);
  int64_t dropped = 0;
  for (const ColumnProfile* column : kept) {
    for (const int64_t row : gaps_of(column)) dropped += lacks[row]++ == 0 ? 1 : 0;
  }
  while (3 * dropped > rows && kept.size() > 1) {
    const auto worst = std::ranges::max_element(
        kept, {}, [&](const auto* column) { return gaps_of(column).size(); });
    draft.notes.push_back(
        fmt::format("left out {}, which is empty in {}% of the rows; with it, {}% would be dropped "
                    "for a missing value",
                    Quoted((*worst)->name), Percentage(std::ssize((*worst)->gaps), rows),
                    Percentage(dropped, rows)));
    for (const int64_t row : (*worst)->gaps) dropped -= --lacks[row] == 0 ? 1 : 0;
    kept.erase(worst);
  }
}

// Rows with the same id land in different folds, which makes the cross-validated scores too good.
void WarnOfRepeatedIds(const ColumnProfile& column, const TableProfile& table, JobDraft& draft) {
  int64_t rows = 0;
  for (const auto& [key, value] : column.values) rows += value.rows;
  if (!IsNamedLikeId(column) || column.values.size() <= table.nodes.size() ||
      4 * std::ssize(column.values) > 3 * rows)
    return;
  draft.warnings.push_back(
      fmt::format("the values of {0} repeat, but rows are taken as independent, which makes the "
                  "scores too good and the intervals too narrow; keep one row for each, or make "
                  "them the nodes with --node-column {0}",
                  Quoted(column.name)));
}

Profiles ChooseFeatures(const TableProfile& table, const ModelMatrix& matrix,
                        std::span<const std::string> ignored, JobDraft& draft) {
  std::vector<std::string> names;
  for (const ColumnProfile& column : table.columns) {
    if (std::ranges::count(ignored, FoldedName(column.name), FoldedName) == 0)
      names.push_back(column.name);
  }
  names = matrix.DefaultFeatures(std::move(names));
  std::vector<int64_t> rows_at(table.nodes.size());
  for (const uint32_t node : table.node_of_row) ++rows_at[node];

  Profiles kept;
  for (const ColumnProfile& column : table.columns) {
    if (std::ranges::count(names, column.name) == 0) continue;
    const std::string reason = matrix.IsCategory(column.name)
                                   ? ""
                                   : ReasonToLeaveOut(column, table, rows_at, names.size() == 1);
    if (reason.empty()) {
      kept.push_back(&column);
    } else {
      draft.notes.push_back(fmt::format("left out {}, which {}", Quoted(column.name), reason));
    }
  }
  KeepMostRows(table, matrix, kept, draft);
  return kept;
}

std::string AsCategoryFlag(const ColumnProfile& column) {
  return SetFlag("categories",
                 fmt::format("{{{}: {}}}", Quoted(column.name), YamlList(ValuesInOrder(column))));
}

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

std::string WayAround(const ColumnProfile& column, bool is_listed) {
  constexpr size_t kFewValues = 10;
  if (column.values.size() <= kFewValues) return "make a category with " + AsCategoryFlag(column);
  return is_listed ? "take it out of `features`"
                   : "leave the column out with --ignore " + Quoted(column.name);
}

}  // namespace

void AddCategory(const ColumnProfile& column, JobDraft& draft) {
  std::vector<std::string> values = ValuesInOrder(column);
  if (values.size() == 2 && AreYesAndNo(values[0], values[1])) std::swap(values[0], values[1]);
  std::ranges::stable_partition(
      values, [](const std::string& value) { return IsWord(Word::kBaseline, value); });
  v1::Category& category = *draft.spec.add_categories();
  category.set_column(column.name);
  category.mutable_values()->Assign(values.begin(), values.end());
  draft.notes.push_back(fmt::format("{} is a category, in which {} {} compared with {}",
                                    Quoted(column.name), QuotedList(std::span(values).subspan(1)),
                                    values.size() == 2 ? "is" : "are", Quoted(values[0])));
}

void WarnOfOtherSpelling(const ColumnProfile& column, std::span<const std::string> places,
                         std::string_view where, JobDraft& draft) {
  const std::optional<OtherSpellings> found = FindOtherSpellings(column, places);
  if (!found) return;
  const bool is_label = FoldedName(column.name) == FoldedName(draft.spec.label());
  std::string advice =
      fmt::format("code the column alike everywhere, or else list its values in `{}`",
                  is_label ? "classes" : "categories");
  if (!found->meanings.empty()) {
    const std::string values = WithSpellingsJoined(column, found->meanings);
    if (!is_label)
      draft.advised_categories.push_back(fmt::format("{}: {}", Quoted(column.name), values));
    advice = "if that only means what others write differently, add " +
             (is_label ? SetFlag("classes", values)
                       : SetFlag("categories",
                                 fmt::format("{{{}}}", fmt::join(draft.advised_categories, ", "))));
  }
  draft.warnings.push_back(
      fmt::format("{} seems to be written in another way at {}{} {}, where it has {}; {}",
                  Quoted(column.name), where, found->nodes.size() == 1 ? "" : "s",
                  QuotedList(found->nodes, 3), QuotedList(found->values), advice));
}

void NoteCodes(std::span<const std::string> columns, const std::string& flag, JobDraft& draft) {
  draft.notes.push_back(
      fmt::format("{} {} only a few whole numbers, which are taken as amounts; if they are codes, "
                  "make a category, as with {}",
                  QuotedList(columns, 20), columns.size() == 1 ? "holds" : "hold", flag));
}

void NoteIfNoFeature(JobDraft& draft) {
  if (draft.spec.no_features())
    draft.notes.emplace_back("there is no feature, so each node's model is one number");
}

bool HasFeatureToBend(const v1::JobSpec& keys, const TableProfile& table) {
  const ModelMatrix matrix = PlanOf(keys).matrix;
  return std::ranges::any_of(keys.features(), [&](const std::string& name) {
    const ColumnProfile* column = table.Find(name);
    return column != nullptr && column->values.size() > 2 && !matrix.IsCategory(name);
  });
}

absl::Status DraftFeatures(const TableProfile& table, std::span<const std::string> ignored,
                           JobDraft& draft) {
  const ModelMatrix matrix = PlanOf(draft.spec).matrix;
  Profiles features;
  if (matrix.lists_features()) {
    for (const std::string& name : matrix.features()) features.push_back(table.Find(name));
    std::erase(features, nullptr);
  } else {
    features = ChooseFeatures(table, matrix, ignored, draft);
    for (const ColumnProfile* column : features) draft.spec.add_features(column->name);
    draft.spec.set_no_features(features.empty());
  }

  for (const ColumnProfile& column : table.columns) {
    if (std::ranges::count(features, &column) == 0) WarnOfRepeatedIds(column, table, draft);
  }

  std::vector<std::string> coded;
  for (const ColumnProfile* column : features) {
    if (matrix.IsCategory(column->name)) continue;
    RETURN_IF_ERROR(RefuseStrayText(*column, WayAround(*column, matrix.lists_features())));
    if (!column->holds_numbers() && column->values.size() > 1 &&
        column->values.size() < ColumnProfile::kMostValues)
      AddCategory(*column, draft);
    WarnOfOtherSpelling(*column, table.nodes, "node", draft);
    if (MayHoldCodes(*column)) coded.push_back(column->name);
  }
  if (!coded.empty()) NoteCodes(coded, AsCategoryFlag(*table.Find(coded[0])), draft);
  NoteIfNoFeature(draft);
  return absl::OkStatus();
}

}  // namespace netfed
