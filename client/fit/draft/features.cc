
#include <algorithm>

#include "client/fit/draft/steps.h"
#include "client/fit/draft/values.h"
#include "common/design/profile/column_kind.h"
#include "common/io/table/words.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

// Rows with the same id land in different folds, which makes the cross-validated scores too good.
void WarnOfRepeatedIds(const ColumnProfile& column, const DataFacts& data, JobDraft& draft) {
  int64_t rows = 0;
  for (const auto& [key, value] : column.values) rows += value.rows;
  if (!IsNamedLikeId(column) || column.values.size() <= data.nodes.size() ||
      4 * std::ssize(column.values) > 3 * rows)
    return;
  draft.warnings.push_back(
      Say("the values of {0} repeat, but rows are taken as independent, which makes the "
          "scores too good and the intervals too narrow; keep one row for each, or make "
          "them the nodes with {1}",
          Quoted(column.name), GiveFlag("--node-column", column.name)));
}

Notice AsCategoryFlag(const ColumnFacts& column) {
  return SetKey("categories",
                fmt::format("{{{}: {}}}", Quoted(column.name()),
                            column.has_all_values ? YamlList(ValuesInOrder(column.seen))
                                                  : "[FIRST, SECOND, THIRD]"));
}

Notice WayAround(const ColumnFacts& column, bool is_listed) {
  constexpr size_t kFewValues = 10;
  if (column.seen.values.size() <= kFewValues)
    return Say("make a category with {}", AsCategoryFlag(column));
  return is_listed ? "take it out of `features`"
                   : Say("leave the column out with {}", GiveFlag("--ignore", column.name()));
}

// No site need say how it writes them.
void AddYesOrNo(const std::string& column, JobDraft& draft) {
  v1::Category& category = *draft.spec.add_categories();
  category.set_column(column);
  for (const auto& [value, word, digit] :
       {std::tuple("no", "false", "0"), std::tuple("yes", "true", "1")}) {
    category.add_values(value);
    for (const char* text : {word, digit}) {
      v1::Spelling& spelling = *category.add_spellings();
      spelling.set_text(text);
      spelling.set_value(value);
    }
  }
}

absl::StatusOr<std::vector<const ColumnFacts*>> FeaturesOf(const DataFacts& data,
                                                           const ModelMatrix& matrix,
                                                           std::span<const std::string> ignored,
                                                           JobDraft& draft) {
  std::vector<const ColumnFacts*> features;
  for (const std::string& name : matrix.features()) {
    // The job itself will say more of a column that a table lacks.
    if (data.is_at_hand && data.Find(name) == nullptr) continue;
    ASSIGN_OR_RETURN(features.emplace_back(), data.Require(name));
  }
  std::vector<std::string> candidates(features.size());
  std::ranges::transform(features, candidates.begin(), &ColumnFacts::name);
  if (!matrix.lists_features()) candidates = CandidateFeatures(data, matrix, ignored);
  DecideOnGaps(data, matrix, candidates, draft);
  if (matrix.lists_features()) return features;
  features = ChooseFeatures(data, matrix, candidates, draft);
  for (const ColumnFacts* column : features) draft.spec.add_features(column->name());
  draft.spec.set_no_features(features.empty());
  return features;
}

}  // namespace

void AddCategory(const ColumnFacts& column, JobDraft& draft) {
  if (column.is_usual_pair && !column.holds_numbers) return AddYesOrNo(column.name(), draft);
  ColumnProfile seen = column.seen;
  if (seen.values.size() < 2 || seen.values.size() >= ColumnProfile::kMostValues) return;
  // Its values then come in ascending order.
  if (!column.mixed_at.empty()) std::swap(seen.numbers, seen.words);
  std::vector<std::string> values = column.order.empty() ? LevelsInOrder(seen) : column.order;
  std::erase_if(values, [&](const std::string& value) {
    return !column.order.empty() && !seen.values.contains(ClassKey(value));
  });
  std::ranges::stable_partition(values, [&](const std::string& value) {
    return column.order.empty() && IsWord(Word::kBaseline, value);
  });
  v1::Category& category = *draft.spec.add_categories();
  category.set_column(column.name());
  category.mutable_values()->Assign(values.begin(), values.end());
  draft.notes.push_back(Say("{} is a category, in which {} {} compared with {}",
                            Quoted(column.name()), QuotedList(std::span(values).subspan(1)),
                            values.size() == 2 ? "is" : "are", Quoted(values[0])));
}

std::vector<std::string> CandidateFeatures(const DataFacts& data, const ModelMatrix& matrix,
                                           std::span<const std::string> ignored) {
  std::vector<std::string> names;
  for (const ColumnFacts& column : data.columns) {
    if (std::ranges::count(ignored, FoldedName(column.name()), FoldedName) == 0)
      names.push_back(column.name());
  }
  return matrix.DefaultFeatures(std::move(names));
}

absl::Status DraftFeatures(const DataFacts& data, std::span<const std::string> ignored,
                           JobDraft& draft) {
  for (const std::string& name : ignored) {
    if (data.Find(name) == nullptr) return At(GiveFlag("--ignore"), data.Require(name).status());
  }
  const ModelMatrix matrix = PlanOf(draft.spec).matrix;
  ASSIGN_OR_RETURN(const auto features, FeaturesOf(data, matrix, ignored, draft));
  if (matrix.recipe().variation) return DraftLevels(data, draft);
  for (const ColumnFacts& column : data.columns) {
    if (data.is_at_hand && std::ranges::count(features, &column) == 0)
      WarnOfRepeatedIds(column.seen, data, draft);
  }

  std::vector<std::string> coded;
  for (const ColumnFacts* column : features) {
    if (matrix.IsCategory(column->name())) continue;
    RETURN_IF_ERROR(RefuseStrayText(column->seen, WayAround(*column, matrix.lists_features())));
    // With all values at hand, the user may have any column as a category.
    if (const Notice reason = ReasonItCannotBeRead(*column);
        !reason.text.empty() && !data.is_at_hand)
      return BadInput("the feature {} {}", Quoted(column->name()), reason);
    if (!column->holds_numbers) AddCategory(*column, draft);
    if (column->holds_dates)
      draft.warnings.push_back(
          Say("each date in {} is a category, so no other date can be predicted; for a trend over "
              "time, add {}, and list trend in `features` instead",
              Quoted(column->name()), DeriveDays(*column)));
    WarnOfOtherSpelling(*column, data, draft);
    WarnOfOtherCoding(*column, draft);
    if (column->may_hold_codes) coded.push_back(column->name());
  }
  if (!coded.empty())
    draft.notes.push_back(
        Say("{} {} only a few whole numbers, which are taken as amounts; if they are "
            "codes, make a category, as with {}",
            QuotedList(coded, 20), coded.size() == 1 ? "holds" : "hold",
            AsCategoryFlag(*data.Find(coded[0]))));
  if (draft.spec.no_features())
    draft.notes.emplace_back("there is no feature, so each node's model is one number");
  return absl::OkStatus();
}

}  // namespace netfed
