#include "client/fit/draft/described.h"

#include <algorithm>

#include "client/fit/draft/described_column.h"
#include "client/fit/draft/features.h"
#include "client/fit/draft/label.h"
#include "client/fit/draft/values.h"
#include "client/fit/draft/wording.h"
#include "common/io/table/number.h"
#include "common/platform/base/text.h"
#include "common/spec/spec.h"

namespace netfed {
namespace {

absl::StatusOr<DescribedColumn> RequireColumn(const DescribedData& data, const std::string& name) {
  const DescribedData::Column* found = data.Find(name);
  if (found == nullptr) {
    std::vector<std::string> names;
    names.reserve(data.columns.size());
    for (const DescribedData::Column& column : data.columns) names.push_back(column.name);
    return BadInput("no site shows you a column {} in dataset {}{}", Quoted(name),
                    Quoted(data.name), names.empty() ? "" : "; they show " + QuotedList(names, 30));
  }
  const DescribedColumn column(data, *found);
  if (column.SitesWithout().empty()) return column;
  return BadInput(
      "column {} is absent or not granted at {}; ask the owner, or list the other sites with --set "
      "sites=[...]",
      Quoted(name), SitesText(column.SitesWithout()));
}

std::string HowToName(const std::string& column, const std::string& flag) {
  return fmt::format(
      "name them with {}, or ask the sites' owners to list {} in their policies' `publish_values`",
      flag, Quoted(column));
}

absl::Status DraftDescribedClasses(const DescribedColumn& label, JobDraft& draft) {
  if (label.IsOnlyOfKind({v1::COLUMN_KIND_BINARY, v1::COLUMN_KIND_YES_NO}) &&
      draft.spec.loss() != v1::LOSS_SOFTMAX) {
    draft.notes.push_back(fmt::format("{} has two classes, so the chance of {} is predicted",
                                      Quoted(label.name()), label.HoldsNumbers() ? "1" : "a yes"));
    return absl::OkStatus();
  }
  if (!label.HasKnownValues()) {
    return BadInput(
        "the label {} holds classes whose values you are not shown; {}{}", Quoted(label.name()),
        HowToName(label.name(), SetFlag("classes", "[FIRST, SECOND]")),
        label.HoldsNumbers() ? ", or predict it as a number with --set loss=squared" : "");
  }
  if (const auto sites = label.SitesWithOwnSpellings(); !sites.empty())
    return BadInput(
        "the label {} has classes at {} that no other site has; ask the owners to write them "
        "alike, or list them all with --set classes=...",
        Quoted(label.name()), SitesText(sites));
  const std::vector<std::string> classes = ClassesOf(label.Published());
  if (classes.size() < 2)
    return BadInput(
        "the label {} has one class in every row, so there is nothing to learn; check --label",
        Quoted(label.name()));
  WarnOfOtherSpelling(label.Published(), label.SitesWithValues(), "site", draft);
  draft.spec.mutable_classes()->Assign(classes.begin(), classes.end());
  draft.notes.push_back(
      classes.size() == 2 && draft.spec.loss() != v1::LOSS_SOFTMAX
          ? fmt::format("{} has two classes, so the chance of {} rather than {} is predicted",
                        Quoted(label.name()), Quoted(classes[1]), Quoted(classes[0]))
          : fmt::format("{} has {} classes: {}", Quoted(label.name()), classes.size(),
                        QuotedList(classes, 10)));
  return absl::OkStatus();
}

bool IsYesOrNo(const DescribedColumn& column) {
  return !column.HoldsNumbers() &&
         column.IsOnlyOfKind({v1::COLUMN_KIND_BINARY, v1::COLUMN_KIND_YES_NO});
}

// The values of an event of two kinds are known even if no site publishes them.
void DraftDescribedEvent(const DescribedColumn& event, JobDraft& draft) {
  if (event.HasKnownValues()) return DraftEvent(event.Published(), draft);
  if (!event.IsOnlyOfKind({v1::COLUMN_KIND_BINARY, v1::COLUMN_KIND_YES_NO})) return;
  ColumnProfile usual{.name = event.name()};
  for (const char* value : {"0", "1"}) usual.values[value].text = value;
  for (const char* value : {"false", "true", "no", "yes"}) {
    if (!event.HoldsNumbers()) usual.values[value].text = value;
  }
  DraftEvent(usual, draft);
}

// Such as 0, 1, 2 and "3+".
bool IsFewNumbersAndWords(const DescribedColumn& column) {
  constexpr size_t kFewValues = 10;
  const ColumnProfile published = column.Published();
  return column.HasKnownValues() && published.values.size() > 1 &&
         published.values.size() <= kFewValues &&
         std::ranges::any_of(
             published.values,
             [](const auto& value) { return ParsePlainNumber(value.first).has_value(); }) &&
         !column.HoldsNumbers();
}

// Why a column can be no feature, whoever has chosen it. Empty if it can.
std::string ReasonItCannotBeRead(const DescribedColumn& column) {
  if (column.HoldsNumbers() || IsYesOrNo(column)) return "";
  const std::string as_category =
      SetFlag("categories", fmt::format("{{{}: [FIRST, SECOND]}}", Quoted(column.name())));
  if (const auto sites = column.SitesOfKind({v1::COLUMN_KIND_MIXED}); !sites.empty()) {
    if (IsFewNumbersAndWords(column) && column.SitesWithOwnSpellings().empty()) return "";
    return fmt::format(
        "has text among its numbers at {}, whose owner can find it with `netfed owner describe`; "
        "if it means a missing value, give it with --set missing_values, or else list the column's "
        "values with {}",
        SitesText(sites), as_category);
  }
  if (!column.SitesOfKind({v1::COLUMN_KIND_DATE}).empty()) return "holds dates or times";
  if (!column.IsOnlyOfKind(
          {v1::COLUMN_KIND_CATEGORY, v1::COLUMN_KIND_TEXT, v1::COLUMN_KIND_YES_NO}))
    return "holds numbers at some sites and words at others; say which mean the same with --set "
           "categories";
  if (const auto sites = column.SitesWithOwnSpellings(); !sites.empty()) {
    return fmt::format(
        "has words at {} that no other site has; say which mean the same with {}", SitesText(sites),
        SetFlag("categories",
                fmt::format("{{{}: {{FIRST: [ITS, SPELLINGS], SECOND: [ITS, SPELLINGS]}}}}",
                            Quoted(column.name()))));
  }
  if (column.HasKnownValues() && column.Published().values.size() <= kMostLevels)
    return column.Published().values.size() > 1 ? "" : "has the same value in every row";
  if (column.IsOnlyOfKind({v1::COLUMN_KIND_TEXT}))
    return "has too many different values for a category, as an id or free text has";
  return "holds words that you are not shown in full; " + HowToName(column.name(), as_category);
}

std::string ReasonToLeaveOut(const DescribedColumn& column, bool is_category) {
  if (const auto sites = column.SitesWithout(); !sites.empty())
    return "is absent or not granted at " + SitesText(sites);
  if (is_category) return "";
  if (const auto sites = column.SitesWhereMostlyMissing(); !sites.empty())
    return "is mostly empty at " + SitesText(sites);
  if (FoldedName(column.name()) == "intercept") return "has the name of the models' own constant";
  return column.IsId() ? "looks like an id or a row number" : ReasonItCannotBeRead(column);
}

// The sites tell each column's gaps alone, so they are taken to fall independently.
double DroppedShare(const DescribedData& data, std::span<const DescribedColumn> columns) {
  double dropped = 0;
  double rows = 0;
  for (size_t site = 0; site < data.sites.size(); ++site) {
    double whole = 1;
    for (const DescribedColumn& column : columns) whole *= 1 - column.MissingShare(site);
    rows += static_cast<double>(data.sites[site].dataset->rows());
    dropped += (1 - whole) * static_cast<double>(data.sites[site].dataset->rows());
  }
  return dropped / std::max(rows, 1.0);
}

std::vector<DescribedColumn> ChooseFeatures(const DescribedData& data, const ModelMatrix& matrix,
                                            std::span<const std::string> ignored, JobDraft& draft) {
  std::vector<DescribedColumn> kept;
  for (const DescribedData::Column& described : data.columns) {
    if (matrix.DefaultFeatures({described.name}).empty() ||
        std::ranges::count(ignored, FoldedName(described.name), FoldedName) > 0)
      continue;
    const DescribedColumn column(data, described);
    const std::string reason = ReasonToLeaveOut(column, matrix.IsCategory(column.name()));
    if (reason.empty()) {
      kept.push_back(column);
    } else {
      draft.notes.push_back(fmt::format("left out {}, which {}", Quoted(column.name()), reason));
    }
  }
  const auto share_of = [&](const DescribedColumn& column) {
    return DroppedShare(data, {&column, 1});
  };
  while (kept.size() > 1 && 3 * DroppedShare(data, kept) > 1) {
    const auto worst = std::ranges::max_element(kept, {}, share_of);
    draft.notes.push_back(
        fmt::format("left out {}, which is empty in {:.0f}% of the rows; with it, about {:.0f}% "
                    "would be dropped for a missing value",
                    Quoted(worst->name()), 100 * share_of(*worst), 100 * DroppedShare(data, kept)));
    kept.erase(worst);
  }
  return kept;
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

void WarnOfOtherCoding(const DescribedColumn& column, JobDraft& draft) {
  const std::vector<std::string> sites = column.SitesOfKind({v1::COLUMN_KIND_BINARY});
  if (sites.empty() || !column.HoldsNumbers() || column.IsOnlyOfKind({v1::COLUMN_KIND_BINARY}))
    return;
  draft.warnings.push_back(
      fmt::format("{} holds only 0 or 1 at {}, but other numbers elsewhere; check that the sites "
                  "code it alike, and that 0 does not stand for a missing value",
                  Quoted(column.name()), SitesText(sites)));
}

}  // namespace

absl::Status DraftLoss(const DescribedData& data, JobDraft& draft) {
  v1::JobSpec& spec = draft.spec;
  ASSIGN_OR_RETURN(const DescribedColumn label, RequireColumn(data, spec.label()));
  if (const auto sites = label.SitesOfKind({v1::COLUMN_KIND_MIXED});
      !sites.empty() && spec.classes().empty())
    return BadInput(
        "the label {} has text among its numbers at {}, whose owner can find it with `netfed owner "
        "describe`; if it means a missing value, give it with --set missing_values",
        Quoted(label.name()), SitesText(sites));
  if (const DescribedData::Column* event = data.Find(spec.event()))
    DraftDescribedEvent({data, *event}, draft);
  const bool is_told = spec.loss() != v1::LOSS_UNSPECIFIED;
  if (!is_told)
    spec.set_loss(LossOf(spec, label.HoldsNumbers(),
                         label.HasTwoValuesAtMost() && label.Published().values.size() <= 2));
  if (PlanOf(spec).matrix.has_classes())
    return spec.classes().empty() ? DraftDescribedClasses(label, draft) : absl::OkStatus();
  WarnOfOtherCoding(label, draft);
  if (!is_told && spec.loss() == v1::LOSS_SQUARED) {
    draft.notes.push_back(fmt::format(
        "{} is predicted as a number; for counts add --set loss=poisson{}", Quoted(label.name()),
        label.SitesOfKind({v1::COLUMN_KIND_NUMBER}).empty() ? ", and for classes --set loss=softmax"
                                                            : ""));
  }
  return absl::OkStatus();
}

absl::Status DraftFeatures(const DescribedData& data, std::span<const std::string> ignored,
                           JobDraft& draft) {
  for (const std::string& name : ignored) {
    if (data.Find(name) == nullptr) return At("--ignore", RequireColumn(data, name).status());
  }
  const ModelMatrix matrix = PlanOf(draft.spec).matrix;
  std::vector<DescribedColumn> features;
  for (const std::string& name : matrix.features()) {
    ASSIGN_OR_RETURN(const DescribedColumn column, RequireColumn(data, name));
    features.push_back(column);
  }
  if (!matrix.lists_features()) {
    features = ChooseFeatures(data, matrix, ignored, draft);
    for (const DescribedColumn& column : features) draft.spec.add_features(column.name());
    draft.spec.set_no_features(features.empty());
  }
  std::vector<std::string> coded;
  for (const DescribedColumn& column : features) {
    if (matrix.IsCategory(column.name())) continue;
    if (const std::string reason = ReasonItCannotBeRead(column); !reason.empty())
      return BadInput("the feature {} {}", Quoted(column.name()), reason);
    ColumnProfile published = column.Published();
    WarnOfOtherSpelling(published, column.SitesWithValues(), "site", draft);
    // Its values then come in ascending order.
    if (!column.SitesOfKind({v1::COLUMN_KIND_MIXED}).empty())
      std::swap(published.numbers, published.words);
    if (!column.HoldsNumbers())
      IsYesOrNo(column) ? AddYesOrNo(column.name(), draft) : AddCategory(published, draft);
    if (column.IsOnlyOfKind({v1::COLUMN_KIND_CODE}) && !column.HasTwoValuesAtMost())
      coded.push_back(column.name());
    WarnOfOtherCoding(column, draft);
  }
  if (!coded.empty())
    NoteCodes(
        coded,
        SetFlag("categories", fmt::format("{{{}: [FIRST, SECOND, THIRD]}}", Quoted(coded[0]))),
        draft);
  NoteIfNoFeature(draft);
  return absl::OkStatus();
}

bool HasFeatureToBend(const v1::JobSpec& keys, const DescribedData& data) {
  const ModelMatrix matrix = PlanOf(keys).matrix;
  return std::ranges::any_of(keys.features(), [&](const std::string& name) {
    const DescribedData::Column* column = data.Find(name);
    return column != nullptr && !DescribedColumn(data, *column).HasTwoValuesAtMost() &&
           !matrix.IsCategory(name);
  });
}

}  // namespace netfed
