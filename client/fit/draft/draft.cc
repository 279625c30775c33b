
#include <algorithm>
#include <initializer_list>

#include "client/fit/draft/draft.h"
#include "client/fit/draft/steps.h"
#include "common/io/table/words.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

void WarnOfUnnamedEvent(const DataFacts& data, JobDraft& draft) {
  if (!HasPart(Word::kNamesTime, draft.spec.label())) return;
  const auto event = std::ranges::find_if(data.columns, [](const ColumnFacts& column) {
    return column.seen.values.size() == 2 && HasPart(Word::kNamesEvent, column.name());
  });
  if (event == data.columns.end()) return;
  draft.warnings.push_back(Say(
      "if {} is a time to an event and {} says whether that happened, add {}; as it is, no time "
      "counts as censored",
      Quoted(draft.spec.label()), Quoted(event->name()), SetKey("event", Quoted(event->name()))));
}

// A logarithm is seldom a whole number.
void WarnOfWholeOffsets(const ColumnFacts* offset, JobDraft& draft) {
  if (offset == nullptr || offset->seen.has_fractions || offset->has_two_values_at_most) return;
  draft.warnings.push_back(
      Say("the offset {0} holds whole numbers, but must be a logarithm; if it is a time or "
          "a population at risk, give {1} in its place",
          Quoted(offset->name()), SetKey("exposure", Quoted(offset->name()))));
}

}  // namespace

absl::Status Draft(const DataFacts& data, std::span<const std::string> ignored, JobDraft& draft) {
  if (!data.budget_at.empty()) return DraftFromNames(data, ignored, draft);
  DraftLossOfFormula(data, draft);
  if (!draft.spec.label().empty()) RETURN_IF_ERROR(DraftLoss(data, draft));
  if (IsTabulation(draft.spec)) {
    // No level is compared with another.
    const std::vector<Notice> notes = draft.notes;
    RETURN_IF_ERROR(DraftLevels(data, draft));
    draft.notes = notes;
    return absl::OkStatus();
  }
  RETURN_IF_ERROR(DraftFeatures(data, ignored, draft));
  RETURN_IF_ERROR(DraftStrata(data, draft));
  if (!data.is_at_hand) return absl::OkStatus();
  const FamilyPtr family = FamilyOf(draft.spec);
  if (family->traits.is_quadratic) WarnOfUnnamedEvent(data, draft);
  if (family->has_counts() && !draft.spec.offset().empty())
    WarnOfWholeOffsets(data.Find(draft.spec.offset()), draft);
  return absl::OkStatus();
}

Prospects ProspectsOf(const v1::JobSpec& keys, const DataFacts& data) {
  constexpr int64_t kMostUntestedCurves = 10;
  constexpr double kMostRowsOfUntestedCurves = 1e5;
  // A node's own bend needs a few rows, and its cost grows as the cube of the curves.
  constexpr double kLeastRowsOfNode = 4;
  constexpr int64_t kMostOwnCurves = 20;
  constexpr double kMostWorkOfOwnCurves = 1e6;
  // Ten leaves, and so many features that each tree's totals stay small.
  constexpr double kLeastRowsOfTrees = 200;
  constexpr size_t kMostInputsOfTrees = 100;
  const ModelMatrix matrix = PlanOf(keys).matrix;
  const int64_t curves =
      std::ranges::count_if(matrix.columns(), [&](const ModelMatrix::Column& used) {
        const ColumnFacts* column = data.Find(used.name);
        return used.role == ColumnRole::kFeature && !used.holds_words && column != nullptr &&
               !column->has_two_values_at_most;
      });
  const auto nodes = static_cast<double>(data.nodes.size());
  const size_t inputs = matrix.inputs().size();
  // Own curves in time may do well just past a node's rows, and fail further on.
  const bool forecasts_along_curve = std::ranges::any_of(keys.time(), [&](const std::string& time) {
    return std::ranges::count(matrix.features(), FoldedName(time), FoldedName) > 0;
  });
  return {.of_curves = curves > 0,
          .of_some_curves = data.is_at_hand &&
                            (curves > kMostUntestedCurves || data.rows > kMostRowsOfUntestedCurves),
          .of_own_curves = curves > 0 && curves <= kMostOwnCurves && nodes > 1 &&
                           !forecasts_along_curve && data.rows >= kLeastRowsOfNode * nodes &&
                           !data.has_old_daemons &&
                           nodes * std::pow(static_cast<double>(curves), 3) <= kMostWorkOfOwnCurves,
          // They would be a finding at every site.
          .of_trees = data.is_at_hand && data.rows >= kLeastRowsOfTrees &&
                      (inputs > 1 || curves > 0) && inputs <= kMostInputsOfTrees};
}

}  // namespace netfed
