#include "common/spec/spec.h"

#include <algorithm>
#include <set>

#include "common/method/methods.h"
#include "common/platform/base/text.h"
#include "common/spec/column_keys.h"
#include "common/spec/privacy_keys.h"
#include "common/spec/rules.h"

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

absl::Status CleanCategories(v1::JobSpec& spec) {
  std::set<std::string> seen;
  for (v1::Category& category : *spec.mutable_categories()) {
    RETURN_IF_ERROR(CleanName("categories", *category.mutable_column()));
    RETURN_IF_ERROR(CleanList("categories", *category.mutable_values(), ClassKey));
    const std::string column = FoldedName(category.column());
    if (!seen.insert(column).second || column == FoldedName(spec.label()) ||
        category.values_size() < 2) {
      return BadInput("categories must give {} once, as a feature with two values or more",
                      Quoted(category.column()));
    }
    const auto is_it = [&](const std::string& feature) { return FoldedName(feature) == column; };
    RETURN_IF_ERROR(CleanSpellings("categories", "value of " + Quoted(category.column()),
                                   category.values(), *category.mutable_spellings()));
    if ((!spec.features().empty() || spec.no_features()) &&
        std::ranges::none_of(spec.features(), is_it))
      spec.add_features(category.column());
  }
  return absl::OkStatus();
}

absl::Status CleanNames(v1::JobSpec& spec) {
  RETURN_IF_ERROR(CleanName("name", *spec.mutable_name()));
  RETURN_IF_ERROR(CleanName("dataset", *spec.mutable_dataset()));
  for (const auto& [key, column] : {std::pair("label", spec.mutable_label()),
                                    {"weights", spec.mutable_weights()},
                                    {"offset", spec.mutable_offset()},
                                    {"exposure", spec.mutable_exposure()},
                                    {"trials", spec.mutable_trials()},
                                    {"event", spec.mutable_event()}})
    RETURN_IF_ERROR(CleanName(key, *column));
  RETURN_IF_ERROR(CleanList("features", *spec.mutable_features(), FoldedName));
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

}  // namespace

void ClearKeysOfGraphFile(v1::JobSpec& spec) {
  spec.clear_graph();
  spec.clear_graph_header();
  spec.clear_graph_symmetrize();
  spec.clear_graph_names();
}

absl::Status SuitToGraph(v1::JobSpec& spec, bool has_graph) {
  if (has_graph && !spec.sites().empty())
    return BadInput(
        "sites is for a job without a graph; a graph's nodes decide who takes part, so take it "
        "out");
  if (!has_graph && spec.method_case() == v1::JobSpec::METHOD_NOT_SET) spec.mutable_multilevel();
  return absl::OkStatus();
}

absl::Status CompleteSpec(v1::JobSpec& spec) {
  if (spec.method_case() == v1::JobSpec::METHOD_NOT_SET) spec.mutable_gtv();
  RETURN_IF_ERROR(CleanNames(spec));
  const bool names_intercept = spec.has_intercept();
  if (spec.has_privacy() && spec.has_multilevel() && !spec.multilevel().has_folds())
    spec.mutable_multilevel()->set_folds(0);
  RETURN_IF_ERROR(ApplyRules(spec));
  const FamilyPtr family = FamilyOf(spec);
  if (family->has_baseline_hazard() && !names_intercept) spec.set_intercept(false);
  // A job that has this key is beyond protocol level 1, so its default stays unset.
  if (spec.graph_symmetrize() == v1::SYMMETRIZE_ERROR) spec.clear_graph_symmetrize();
  RETURN_IF_ERROR(CleanRanges(spec));
  if (spec.has_privacy()) RETURN_IF_ERROR(ValidatePrivateKind(spec, *family));
  RETURN_IF_ERROR(ValidateColumnKeys(spec, *family));
  RETURN_IF_ERROR(ValidateModel(spec, family));
  RETURN_IF_ERROR(MethodOf(spec).Complete(spec, *family));
  return spec.has_privacy() ? ValidatePrivateColumns(PlanOf(spec)) : absl::OkStatus();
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
