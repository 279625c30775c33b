#include "common/spec/spec.h"

#include <algorithm>
#include <set>

#include "common/method/methods.h"
#include "common/platform/base/text.h"
#include "common/spec/column_keys.h"
#include "common/spec/formula_keys.h"
#include "common/spec/own_keys.h"
#include "common/spec/prediction_keys.h"
#include "common/spec/privacy_keys.h"
#include "common/spec/rules.h"
#include "common/spec/study_keys.h"

namespace netfed {
namespace {

absl::Status CleanName(const std::string& key, std::string& name) {
  name = CanonicalName(name);
  if (name.size() <= kMaxNameBytes) return absl::OkStatus();
  return BadInput("{} must be at most {} bytes long", key, kMaxNameBytes);
}

absl::Status CleanList(const std::string& key,
                       google::protobuf::RepeatedPtrField<std::string>& names,
                       std::string (*identity)(std::string_view)) {
  if (names.size() > kMaxColumns) return BadInput("{} may hold at most {} names", key, kMaxColumns);
  std::set<std::string> seen;
  for (std::string& name : names) {
    RETURN_IF_ERROR(CleanName(key, name));
    if (name.empty()) return BadInput("{} holds an empty name; take it out", key);
    if (!seen.insert(identity(name)).second) {
      return BadInput("{} holds {} twice; take one out", key, Quoted(name));
    }
  }
  return absl::OkStatus();
}

// `owner` completes "just one ...".
absl::Status CleanSpellings(const std::string& key, const std::string& owner,
                            const google::protobuf::RepeatedPtrField<std::string>& known,
                            google::protobuf::RepeatedPtrField<v1::Spelling>& spellings) {
  if (spellings.size() > kMaxColumns)
    return BadInput("{} may hold at most {} spellings", key, kMaxColumns);
  std::map<std::string, std::string> values;  // By the key of each spelling.
  for (const std::string& value : known) values[ClassKey(value)] = value;
  for (v1::Spelling& spelling : spellings) {
    RETURN_IF_ERROR(CleanName(key, *spelling.mutable_text()));
    RETURN_IF_ERROR(CleanName(key, *spelling.mutable_value()));
    if (std::ranges::count(known, spelling.value()) > 0 &&
        values.emplace(ClassKey(spelling.text()), spelling.value()).first->second ==
            spelling.value())
      continue;
    return BadInput("{} must give {} as a spelling of just one {}", key, Quoted(spelling.text()),
                    owner);
  }
  return absl::OkStatus();
}

// A formula's label may be among them, as it is in a plan for several models.
absl::Status CleanCategories(v1::JobSpec& spec) {
  const bool are_features = spec.formula().empty() && !IsTabulation(spec);
  std::set<std::string> seen;
  for (v1::Category& category : *spec.mutable_categories()) {
    RETURN_IF_ERROR(CleanName("categories", *category.mutable_column()));
    RETURN_IF_ERROR(CleanList("categories", *category.mutable_values(), ClassKey));
    const std::string column = FoldedName(category.column());
    if (!seen.insert(column).second || (are_features && column == FoldedName(spec.label())) ||
        category.values_size() < 2) {
      return BadInput("categories must give {} once, as a feature with two values or more",
                      Quoted(category.column()));
    }
    const auto is_it = [&](const std::string& feature) { return FoldedName(feature) == column; };
    RETURN_IF_ERROR(CleanSpellings("categories", "value of " + Quoted(category.column()),
                                   category.values(), *category.mutable_spellings()));
    const bool is_group = std::ranges::any_of(spec.strata(), is_it);
    if (are_features && !is_group && (!spec.features().empty() || spec.no_features()) &&
        std::ranges::none_of(spec.features(), is_it))
      spec.add_features(category.column());
  }
  return absl::OkStatus();
}

absl::Status CleanNames(v1::JobSpec& spec) {
  RETURN_IF_ERROR(CleanName("name", *spec.mutable_name()));
  RETURN_IF_ERROR(CleanName("dataset", *spec.mutable_dataset()));
  RETURN_IF_ERROR(CleanName("study", *spec.mutable_study()));
  for (const auto& [key, column] : {std::pair("label", spec.mutable_label()),
                                    {"weights", spec.mutable_weights()},
                                    {"offset", spec.mutable_offset()},
                                    {"exposure", spec.mutable_exposure()},
                                    {"trials", spec.mutable_trials()},
                                    {"entry", spec.mutable_entry()},
                                    {"event", spec.mutable_event()}})
    RETURN_IF_ERROR(CleanName(key, *column));
  RETURN_IF_ERROR(CleanList("features", *spec.mutable_features(), FoldedName));
  RETURN_IF_ERROR(CleanList("strata", *spec.mutable_strata(), FoldedName));
  RETURN_IF_ERROR(CleanList("time", *spec.mutable_time(), FoldedName));
  if (spec.has_errors())
    RETURN_IF_ERROR(CleanName("errors.cluster", *spec.mutable_errors()->mutable_cluster()));
  for (v1::Derived& derived : *spec.mutable_derive())
    RETURN_IF_ERROR(CleanName("derive", *derived.mutable_name()));
  RETURN_IF_ERROR(CleanList("classes", *spec.mutable_classes(), ClassKey));
  RETURN_IF_ERROR(
      CleanSpellings("classes", "class", spec.classes(), *spec.mutable_class_spellings()));
  // A mapping says by its keys which class is the censored one, whatever their order.
  if (NameEventFirst(spec))
    std::reverse(spec.mutable_classes()->begin(), spec.mutable_classes()->end());
  RETURN_IF_ERROR(CleanList("sites", *spec.mutable_sites(), CanonicalName));
  RETURN_IF_ERROR(CleanCategories(spec));
  if (!spec.features().empty()) spec.clear_no_features();
  if (spec.missing_values_size() > kMaxColumns)
    return BadInput("missing_values may hold at most {} codes", kMaxColumns);
  for (std::string& code : *spec.mutable_missing_values())
    RETURN_IF_ERROR(CleanName("missing_values", code));
  if (spec.dataset().empty()) spec.set_dataset("default");
  for (const std::string& feature : spec.features()) {
    if (FoldedName(feature) == FoldedName(spec.label())) {
      return BadInput("features holds the label {}; take it out", Quoted(feature));
    }
  }
  return absl::OkStatus();
}

// Classes that are not listed may be known from `categories`, or from the label's expression.
void TakeClassesFromLevels(const ModelMatrix& matrix, v1::JobSpec& spec) {
  const ModelMatrix::Column* outcome = matrix.Find(
      matrix.label_kind() == LabelKind::kTime ? ColumnRole::kEvent : ColumnRole::kLabel);
  if (!spec.classes().empty() || outcome == nullptr || !outcome->holds_words) return;
  spec.mutable_classes()->Assign(outcome->levels.values.begin(), outcome->levels.values.end());
  for (const v1::Category& category : spec.categories()) {
    if (FoldedName(category.column()) != FoldedName(outcome->name)) continue;
    *spec.mutable_classes() = category.values();
    *spec.mutable_class_spellings() = category.spellings();
  }
}

absl::Status CompleteExpressions(v1::JobSpec& spec) {
  if (spec.formula().empty() && spec.where().empty() && spec.derive().empty() &&
      spec.time().empty() && !IsTabulation(spec))
    return absl::OkStatus();
  const ModelMatrix matrix = PlanOf(spec).matrix;
  RETURN_IF_ERROR(matrix.Validate());
  TakeClassesFromLevels(matrix, spec);
  if (!matrix.lacks_knots() || !spec.follow()) return absl::OkStatus();
  return BadInput(
      "formula must give ns() its knots and Boundary.knots under `follow`, as the rows "
      "are still to come");
}

// A formula, or robust errors, ask for the classical fit unless the job says otherwise.
void TakeDefaultsOfMultilevel(v1::JobSpec& spec) {
  if (!spec.has_multilevel()) return;
  v1::Multilevel& own = *spec.mutable_multilevel();
  const bool has_formula = !spec.formula().empty();
  if (!own.has_folds() && (has_formula || spec.has_privacy())) own.set_folds(0);
  if (!own.has_caution() && (has_formula || HasRobustErrors(spec))) own.set_caution(0);
  if (!own.has_vary() && HasRobustErrors(spec)) own.mutable_vary();
  if (has_formula && own.dispersion() == v1::DISPERSION_UNSPECIFIED && FamilyOf(spec)->has_counts())
    own.set_dispersion(v1::DISPERSION_FIXED);
}

// A job that has one of these keys is beyond an earlier protocol level, so their defaults stay
// unset.
void ClearLateDefaults(v1::JobSpec& spec) {
  if (spec.graph_symmetrize() == v1::SYMMETRIZE_ERROR) spec.clear_graph_symmetrize();
  if (HasRobustErrors(spec)) {
    spec.mutable_errors()->set_kind(v1::ERROR_KIND_ROBUST);
  } else {
    spec.clear_errors();
  }
  if (spec.formula().empty() && spec.multilevel().dispersion() == v1::DISPERSION_ESTIMATE)
    spec.mutable_multilevel()->clear_dispersion();
}

}  // namespace

void ClearKeysOfGraphFile(v1::JobSpec& spec) {
  spec.clear_graph();
  spec.clear_graph_header();
  spec.clear_graph_symmetrize();
  spec.clear_graph_names();
}

absl::Status SuitToGraph(v1::JobSpec& spec, bool has_graph) {
  if (has_graph && IsTabulation(spec))
    return BadInput("graph does not apply to {}, which learns no model; take it out",
                    MethodKey(spec));
  if (has_graph && !spec.sites().empty())
    return BadInput(
        "sites is for a job without a graph; a graph's nodes decide who takes part, so take it "
        "out");
  if ((!has_graph || !spec.formula().empty()) &&
      spec.method_case() == v1::JobSpec::METHOD_NOT_SET && spec.model() != v1::MODEL_OWN)
    spec.mutable_multilevel();
  return absl::OkStatus();
}

absl::Status CompleteSpec(v1::JobSpec& spec) {
  if (spec.method_case() == v1::JobSpec::METHOD_NOT_SET)
    spec.formula().empty() || spec.model() == v1::MODEL_OWN ? void(spec.mutable_gtv())
                                                            : void(spec.mutable_multilevel());
  RETURN_IF_ERROR(CleanNames(spec));
  if (!v1::Loss_IsValid(spec.loss())) return ApplyRules(spec);
  if (spec.model() == v1::MODEL_OWN) return CompleteOwnJob(spec);
  RETURN_IF_ERROR(CompleteTabulation(spec));
  RETURN_IF_ERROR(TakeKeysFromFormula(spec));
  RETURN_IF_ERROR(CompleteKeysOfPrediction(spec));
  const bool names_intercept = spec.has_intercept();
  TakeDefaultsOfMultilevel(spec);
  RETURN_IF_ERROR(ApplyRules(spec));
  const FamilyPtr family = FamilyOf(spec);
  if (family->has_baseline_hazard() && !names_intercept) spec.set_intercept(false);
  ClearLateDefaults(spec);
  RETURN_IF_ERROR(CompleteExpressions(spec));
  RETURN_IF_ERROR(CleanRanges(spec));
  if (spec.has_privacy()) RETURN_IF_ERROR(ValidatePrivateKind(spec, *family));
  if (!IsTabulation(spec)) RETURN_IF_ERROR(ValidateColumnKeys(spec, *family));
  if (!spec.has_table()) RETURN_IF_ERROR(ValidateModel(spec, family));
  RETURN_IF_ERROR(MethodOf(spec).Complete(spec, *family));
  RETURN_IF_ERROR(ValidateErrors(spec));
  RETURN_IF_ERROR(CompleteAppraisals(spec));
  if (spec.has_privacy()) return ValidatePrivateColumns(PlanOf(spec));
  if (!IsTabulation(spec) &&
      (!spec.has_multilevel() || (spec.formula().empty() && !spec.has_errors())))
    return absl::OkStatus();
  // No owner should be asked for a job that would be refused only then.
  const Plan plan = PlanOf(spec);
  if (!plan.matrix.lists_features()) return absl::OkStatus();
  return plan.method->MakeCoordinator(plan, {}).status();
}

Plan PlanOf(v1::JobSpec spec) {
  Plan plan{.family = FamilyOf(spec), .method = &MethodOf(spec), .is_private = spec.has_privacy()};
  plan.matrix = ModelMatrix(spec, plan.family->traits.label_kind);
  plan.matrix.rules.mixes_usual_classes = plan.is_private;
  plan.traits = plan.method->TraitsOf(spec);
  plan.spec = std::move(spec);
  return plan;
}

Plan PlanOf(v1::JobSpec spec, const google::protobuf::RepeatedPtrField<std::string>& features) {
  Plan plan = PlanOf(std::move(spec));
  plan.matrix.SetFeatures({features.begin(), features.end()});
  return plan;
}

bool HasModels(const v1::JobSpec& spec, const v1::JobStatus& status) {
  if (status.state() == v1::JOB_STATE_SUCCEEDED || status.best_so_far()) return true;
  return MethodOf(spec).TraitsOf(spec).is_stream &&
         (status.rounds() > 0 || (spec.follow() && status.state() == v1::JOB_STATE_RUNNING)) &&
         status.state() != v1::JOB_STATE_FAILED;
}

}  // namespace netfed
