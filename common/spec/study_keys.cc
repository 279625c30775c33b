#include "common/spec/study_keys.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "common/method/appraisal/baseline.h"
#include "common/platform/base/text.h"
#include "common/spec/rules.h"

namespace netfed {
namespace {

using google::protobuf::FieldDescriptor;

constexpr int kMostTimes = 100;
constexpr int kMostTableColumns = 1000;

// The keys that are set, but that a job which learns no model has no use for.
std::vector<const FieldDescriptor*> KeysOfModelsIn(const v1::JobSpec& spec) {
  std::vector<const FieldDescriptor*> keys;
  v1::JobSpec::GetReflection()->ListFields(spec, &keys);
  std::erase_if(keys, [&](const FieldDescriptor* key) {
    return IsKeyOfTabulation(key->name(), spec.has_survival());
  });
  return keys;
}

absl::Status SortTimes(const char* key, google::protobuf::RepeatedField<double>& times) {
  if (times.size() > kMostTimes) return BadInput("{} may hold at most {} times", key, kMostTimes);
  for (const double time : times) {
    if (!(time >= 0) || std::isinf(time))
      return BadInput("{} must hold times from 0 up, not {}", key, time);
  }
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return absl::OkStatus();
}

absl::Status CleanColumns(const char* method, std::span<std::string* const> columns) {
  std::set<std::string> seen;
  for (std::string* column : columns) {
    *column = CanonicalName(*column);
    if (column->size() > kMaxNameBytes)
      return BadInput("{} has a name of over {} bytes", method, kMaxNameBytes);
    if (!column->empty() && !seen.insert(FoldedName(*column)).second)
      return BadInput("{} names the column {} twice; take one out", method, Quoted(*column));
  }
  return absl::OkStatus();
}

absl::Status CompleteTable(v1::Table& table) {
  if (table.columns().empty() || table.columns_size() > kMostTableColumns ||
      std::ranges::count(table.columns(), "") > 0)
    return BadInput("table needs 1 to {} columns, as in `table: {{columns: [age, sex], by: arm}}`",
                    kMostTableColumns);
  if (std::ranges::count(table.columns(), kNodeName) > 0)
    return BadInput("table.columns cannot hold the node; to describe each, write `by: node`");
  std::vector<std::string*> columns(table.mutable_columns()->pointer_begin(),
                                    table.mutable_columns()->pointer_end());
  columns.push_back(table.mutable_by());
  return CleanColumns("table", columns);
}

absl::Status CompleteSurvival(v1::JobSpec& spec) {
  v1::Survival& keys = *spec.mutable_survival();
  RETURN_IF_ERROR(CleanColumns("survival", std::array{keys.mutable_time(), keys.mutable_event(),
                                                      keys.mutable_entry(), keys.mutable_by()}));
  if (keys.time().empty() || keys.event().empty())
    return BadInput(
        "survival needs a time and an event, as in `survival: {{time: days, event: died}}`");
  spec.set_label(keys.time());
  spec.set_event(keys.event());
  spec.set_entry(keys.entry());
  for (const auto& [loss, family] : AllFamilies()) {
    if (family->has_baseline_hazard()) spec.set_loss(loss);
  }
  return SortTimes("survival.at", *keys.mutable_at());
}

// Groups that the job does not list are 0 and 1, unless an expression gives them.
void ListUsualGroups(v1::JobSpec& spec) {
  const ModelMatrix matrix(spec, LabelKind::kNumber);
  if (!matrix.recipe().fault.ok() || matrix.feature_columns().empty()) return;
  const ModelMatrix::Column& by = matrix.feature_columns().back();
  if (by.may_be_absent || !by.levels.values.empty() || matrix.IsCategory(by.name)) return;
  v1::Category& category = *spec.add_categories();
  category.set_column(by.name);
  category.add_values("0");
  category.add_values("1");
}

}  // namespace

bool IsKeyOfTabulation(std::string_view key, bool is_survival) {
  constexpr std::array kKeys = {"name",         "dataset",     "sites",          "study",
                                "table",        "survival",    "categories",     "where",
                                "derive",       "missing",     "missing_values", "site_timeout",
                                "on_site_loss", "fingerprints"};
  return std::ranges::count(kKeys, key) > 0 ||
         (is_survival && (key == "classes" || key == "class_spellings"));
}

absl::Status RefuseKeysBesideTabulation(const v1::JobSpec& spec) {
  if (!IsTabulation(spec) || KeysOfModelsIn(spec).empty()) return absl::OkStatus();
  return BadInput("{} does not apply to {}, which learns no model; take it out",
                  KeysOfModelsIn(spec)[0]->name(), MethodKey(spec));
}

absl::Status CompleteTabulation(v1::JobSpec& spec) {
  if (!IsTabulation(spec)) return absl::OkStatus();
  v1::JobSpec plain = WithoutKeysOfModels(spec);
  RETURN_IF_ERROR(spec.has_table() ? CompleteTable(*plain.mutable_table())
                                   : CompleteSurvival(plain));
  ListUsualGroups(plain);
  RETURN_IF_ERROR(ApplyRules(plain));
  // A job that has been completed before has only the values that it then got.
  google::protobuf::util::MessageDifferencer differencer;
  for (const FieldDescriptor* key : KeysOfModelsIn(spec)) {
    const bool is_harmless =
        std::ranges::count(std::array{"intercept", "standardize", "max_rounds"}, key->name()) > 0;
    if (!is_harmless && !differencer.CompareWithFields(spec, plain, {key}, {key}))
      return BadInput("{} does not apply to {}, which learns no model; take it out", key->name(),
                      MethodKey(spec));
  }
  plain.set_intercept(false);
  spec = std::move(plain);
  return absl::OkStatus();
}

v1::JobSpec WithoutKeysOfModels(const v1::JobSpec& spec) {
  v1::JobSpec plain = spec;
  for (const FieldDescriptor* key : KeysOfModelsIn(spec))
    v1::JobSpec::GetReflection()->ClearField(&plain, key);
  return plain;
}

absl::Status CompleteAppraisals(v1::JobSpec& spec) {
  const bool is_private = spec.privacy().epsilon() > 0;
  for (const auto& [key, is_asked] :
       {std::pair("by_node", spec.by_node()), {"validate", spec.validate()}}) {
    if (is_asked && !spec.has_multilevel())
      return BadInput(
          "{} is for multilevel, as a formula implies it; take it out, or add `multilevel: {{}}`",
          key);
    if (is_asked && is_private)
      return BadInput("{} cannot go with privacy, as it looks at each node's rows; take it out",
                      key);
  }
  if (spec.validate() && OutlivesSites(spec))
    return BadInput(
        "validate cannot go with `on_site_loss: proceed`, as the nodes must stay the same; take "
        "one out");
  if (spec.risk_at().empty()) return absl::OkStatus();
  if (spec.event().empty()) return BadInput("risk_at is for `loss: cox`; set that, or take it out");
  const ModelMatrix matrix(spec, LabelKind::kTime);
  if (NamesOfStrata(matrix).empty())
    return BadInput(
        "risk_at needs `categories` to list the values of {}, which may make 1,000 strata; `netfed "
        "fit` finds them",
        QuotedList(matrix.recipe().strata));
  return SortTimes("risk_at", *spec.mutable_risk_at());
}

}  // namespace netfed
