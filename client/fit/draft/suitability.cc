
#include <algorithm>
#include <cmath>

#include "client/fit/draft/steps.h"
#include "common/design/expression/syntax.h"
#include "common/design/profile/column_kind.h"
#include "common/io/table/number.h"

namespace netfed {
namespace {

// Such as 0, 1, 2 and "3+".
bool IsFewNumbersAndWords(const ColumnFacts& column) {
  constexpr size_t kFewValues = 10;
  const auto& values = column.seen.values;
  return column.has_all_values && values.size() > 1 && values.size() <= kFewValues &&
         std::ranges::any_of(
             values, [](const auto& value) { return ParsePlainNumber(value.first).has_value(); });
}

double RowsWithout(const ColumnFacts& column, const DataFacts& data) {
  double rows = 0;
  for (const auto& [group, share] : column.gaps) rows += share * data.groups[group];
  return rows;
}

double Percentage(double rows, const DataFacts& data) {
  return std::floor((200 * rows + data.rows) / (2 * data.rows));
}

// A table's column that counts the rows is kept if it is the only one.
Notice ReasonToLeaveOut(const ColumnFacts& column, const DataFacts& data, bool is_only_one,
                        bool fills_gaps) {
  constexpr double kLeastRowsToFillFrom = 20;
  const double gaps = RowsWithout(column, data);
  const bool is_filled =
      fills_gaps && data.rows - gaps >= std::max(kLeastRowsToFillFrom, data.rows / 10);
  if (!is_filled && data.is_at_hand && 2 * gaps > data.rows)
    return fmt::format("is empty in {}% of the rows", Percentage(gaps, data));
  if (!is_filled && !column.mostly_empty_at.empty())
    return "is mostly empty at " + (data.is_at_hand ? QuotedList(column.mostly_empty_at, 3)
                                                    : SitesText(column.mostly_empty_at));
  if (FoldedName(column.name()) == "intercept") return "has the name of the models' own constant";
  if (column.is_constant) return "has the same value in every row";
  if (column.is_named_like_id) return "looks like an id";
  if (column.numbers_rows && !(is_only_one && data.is_at_hand))
    return "looks like an id or a row number";
  const Notice obstacle = ReasonItCannotBeRead(column);
  return obstacle.text.empty() && column.names_nodes ? "only names the nodes again" : obstacle;
}

// Counts the rows that some columns cost together. Within a group, their gaps are taken to fall
// independently.
class DroppedRows {
 public:
  explicit DroppedRows(const DataFacts& data) : data_(data), groups_(data.groups.size()) {}

  // `times` is 1 to add the column, and -1 to take it out again.
  void Count(const ColumnFacts& column, int times) {
    for (const auto& [place, share] : column.gaps) {
      Group& group = groups_[place];
      const double before = group.Kept();
      share == 1 ? group.empty_columns += times : group.whole *= std::pow(1 - share, times);
      rows_ += (before - group.Kept()) * data_.groups[place];
    }
  }
  double rows() const { return rows_; }

 private:
  struct Group {
    double Kept() const { return empty_columns > 0 ? 0 : whole; }
    int empty_columns = 0;
    double whole = 1;
  };

  const DataFacts& data_;
  std::vector<Group> groups_;
  double rows_ = 0;
};

// A row is dropped if it lacks any feature, so gaps that are few in each column may add up. A
// category that the user has listed stays, and what looks like a gap may be one of its values.
void KeepMostRows(const DataFacts& data, const ModelMatrix& matrix,
                  std::vector<const ColumnFacts*>& kept, JobDraft& draft) {
  DroppedRows dropped(data);
  std::map<const ColumnFacts*, double> costs;
  for (const ColumnFacts* column : kept) {
    if (matrix.IsCategory(column->name())) continue;
    dropped.Count(*column, 1);
    costs[column] = RowsWithout(*column, data);
  }
  while (3 * dropped.rows() > data.rows && kept.size() > 1) {
    const auto worst =
        std::ranges::max_element(kept, {}, [&](const auto* column) { return costs[column]; });
    draft.notes.push_back(
        Say("left out {}, which is empty in {}% of the rows; with it, {}{}% would be "
            "dropped for a missing value",
            Quoted((*worst)->name()), Percentage(costs[*worst], data),
            data.is_at_hand ? "" : "about ", Percentage(dropped.rows(), data)));
    dropped.Count(**worst, -1);
    kept.erase(worst);
  }
}

// Such as NA, for North America.
bool ListsGapAsValue(const ModelMatrix& matrix, const std::string& column) {
  return std::ranges::any_of(matrix.categories(), [&](const auto& category) {
    return FoldedName(category.first) == FoldedName(column) &&
           std::ranges::any_of(category.second.values,
                               [](const auto& value) { return IsMissing(value); });
  });
}

bool OrdersRows(const ModelMatrix& matrix, const ColumnFacts& column) {
  return std::ranges::any_of(matrix.columns(), [&](const ModelMatrix::Column& used) {
    return used.role == ColumnRole::kOrder && FoldedName(used.name) == FoldedName(column.name());
  });
}

// Whether gaps would cost a column that could be used, or many rows.
bool AreGapsCostly(const DataFacts& data, const ModelMatrix& matrix,
                   std::span<const std::string> candidates) {
  constexpr double kManyRows = 0.1;
  DroppedRows dropped(data);
  for (const ColumnFacts& column : data.columns) {
    if (std::ranges::count(candidates, column.name()) == 0 || !column.absent_at.empty()) continue;
    // A row without a time is dropped in any case.
    if (OrdersRows(matrix, column)) continue;
    const auto is_kept = [&](bool fills_gaps) {
      return matrix.IsCategory(column.name()) ||
             ReasonToLeaveOut(column, data, candidates.size() == 1, fills_gaps).text.empty();
    };
    if (is_kept(true) && !is_kept(false)) return true;
    if (is_kept(true) && !ListsGapAsValue(matrix, column.name())) dropped.Count(column, 1);
  }
  return dropped.rows() > kManyRows * data.rows;
}

// Whoever asks for the classical estimates does not want them biased.
bool MayFillGaps(const DataFacts& data, const v1::JobSpec& keys) {
  const bool is_classical = !keys.formula().empty() || HasRobustErrors(keys) ||
                            (keys.multilevel().has_caution() && keys.multilevel().caution() == 0);
  return keys.missing() == v1::MISSING_UNSPECIFIED && !is_classical &&
         keys.privacy().epsilon() == 0 && !data.has_old_daemons;
}

}  // namespace

Notice DeriveDays(const ColumnFacts& column) {
  const std::string name = Deparse({.kind = Syntax::Kind::kName, .text = column.name()});
  return SetKey("derive", fmt::format("{{trend: {}}}", Quoted(fmt::format("as.Date({})", name))));
}

Notice ReasonItCannotBeRead(const ColumnFacts& column) {
  if (column.holds_numbers || column.is_usual_pair) return "";
  const auto as_category = [&](std::string_view values) {
    return SetKey("categories", fmt::format("{{{}: {}}}", Quoted(column.name()), values));
  };
  if (!column.mixed_at.empty()) {
    if (IsFewNumbersAndWords(column) && column.own_spellings_at.empty()) return "";
    return Say(
        "has text among its numbers at {}, whose owner can find it with `netfed owner describe`; "
        "if it means a missing value, give it with {}, or else list the column's values with {}",
        SitesText(column.mixed_at), SetKey("missing_values"), as_category("[FIRST, SECOND]"));
  }
  if (column.holds_dates) return "holds dates or times";
  if (column.mixes_kinds)
    return Say("holds numbers at some sites and words at others; say which mean the same with {}",
               SetKey("categories"));
  if (!column.own_spellings_at.empty())
    return Say("has words at {} that no other site has; say which mean the same with {}",
               SitesText(column.own_spellings_at),
               as_category("{FIRST: [ITS, SPELLINGS], SECOND: [ITS, SPELLINGS]}"));
  if (column.is_constant) return "has the same value in every row";
  if (column.holds_free_text)
    return "has too many different values for a category, as an id or free text has";
  if (column.has_all_values && column.seen.values.size() <= kMostLevels) return "";
  return Say("holds words that you are not shown in full; {}",
             HowToName(column.name(), as_category("[FIRST, SECOND]")));
}

void DecideOnGaps(const DataFacts& data, const ModelMatrix& matrix,
                  std::span<const std::string> candidates, JobDraft& draft) {
  if (!MayFillGaps(data, draft.spec) || !AreGapsCostly(data, matrix, candidates)) return;
  draft.spec.set_missing(v1::MISSING_INDICATE);
  draft.notes.push_back(
      Say("many values are missing, so each is marked and filled in, which keeps the rows but can "
          "bias the effects; to drop them instead, add {}",
          SetKey("missing", "drop")));
}

std::vector<const ColumnFacts*> ChooseFeatures(const DataFacts& data, const ModelMatrix& matrix,
                                               std::span<const std::string> candidates,
                                               JobDraft& draft) {
  const bool fills_gaps = draft.spec.missing() == v1::MISSING_INDICATE;
  std::vector<const ColumnFacts*> kept;
  for (const ColumnFacts& column : data.columns) {
    if (std::ranges::count(candidates, column.name()) == 0) continue;
    Notice reason;
    if (!column.absent_at.empty()) {
      reason = "is absent or not granted at " + SitesText(column.absent_at);
    } else if (!matrix.IsCategory(column.name())) {
      reason = ReasonToLeaveOut(column, data, candidates.size() == 1, fills_gaps);
    }
    if (reason.text.empty()) {
      kept.push_back(&column);
    } else if (column.holds_dates && OrdersRows(matrix, column)) {
      if (draft.spec.derive().empty())
        draft.notes.push_back(Say("{} only puts the rows in order; for a trend over time, add {}",
                                  Quoted(column.name()), DeriveDays(column)));
    } else {
      draft.notes.push_back(Say("left out {}, which {}", Quoted(column.name()), reason));
    }
  }
  if (!fills_gaps) KeepMostRows(data, matrix, kept, draft);
  return kept;
}

}  // namespace netfed
