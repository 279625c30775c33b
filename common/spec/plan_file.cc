#include "common/spec/plan_file.h"

#include <absl/strings/str_split.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "common/io/messages/yaml_file.h"
#include "common/io/messages/yaml_reader.h"
#include "common/io/messages/yaml_writer.h"
#include "common/platform/base/text.h"
#include "common/spec/formula_keys.h"
#include "common/spec/spec.h"
#include "common/spec/study_keys.h"

namespace netfed {
namespace {

// All analyses have the same.
constexpr std::array kKeysOfWholePlan = {"dataset", "sites", "fingerprints", "study"};

// Whether the analysis has no use for one of the plan's keys, or says the same in another way.
bool IsOverruled(const std::string& key, const YAML::Node& analysis) {
  constexpr std::array kSaidByFormula = {"label",  "features", "event",  "entry",
                                         "strata", "trials",   "offset", "intercept"};
  if (key == "analyses") return true;
  // To leave out the weights would be to describe other rows than the models have.
  if (analysis["table"] || analysis["survival"])
    return key != "weights" && !IsKeyOfTabulation(key, analysis["survival"].IsDefined());
  if (analysis["formula"]) return std::ranges::count(kSaidByFormula, key) > 0;
  return analysis["label"] && key == "formula";
}

template <typename Keep>
YAML::Node KeysWhere(const YAML::Node& map, const Keep& keep) {
  YAML::Node kept(YAML::NodeType::Map);
  for (const auto& entry : map) {
    if (keep(entry.first.Scalar())) kept.force_insert(entry.first, entry.second);
  }
  return kept;
}

void DropUnusedColumns(v1::JobSpec& keys) {
  const ModelMatrix matrix(keys, LabelKind::kNumber);
  if (!matrix.lists_features() || !matrix.recipe().fault.ok()) return;
  std::set<std::string> used;
  for (const ModelMatrix::Column& column : matrix.sources()) used.insert(FoldedName(column.name));
  for (const ModelMatrix::Column& column : matrix.columns()) used.insert(FoldedName(column.name));
  for (const Recipe::Code& code : matrix.recipe().code) used.insert(FoldedName(code.name));
  const auto keep_used = [&](auto& list, const auto& name_of) {
    list.erase(std::remove_if(list.begin(), list.end(),
                              [&](const auto& entry) {
                                return !used.contains(FoldedName(std::invoke(name_of, entry)));
                              }),
               list.end());
  };
  keep_used(*keys.mutable_derive(), &v1::Derived::name);
  if (keys.formula().empty() && !IsTabulation(keys)) {
    // Such a job takes all its categories for features.
    used = {};
    for (const std::string& name : keys.features()) used.insert(FoldedName(name));
    for (const std::string& name : keys.strata()) used.insert(FoldedName(name));
  }
  keep_used(*keys.mutable_categories(), &v1::Category::column);
}

// What `netfed study` will find in the rows is taken for granted.
absl::Status ValidateAnalysis(const v1::JobSpec& keys) {
  for (const auto& [key, is_given] : {std::pair("graph", !keys.graph().empty()),
                                      {"privacy", keys.privacy().epsilon() != 0},
                                      {"model: own", keys.model() == v1::MODEL_OWN},
                                      {"follow", keys.follow()}}) {
    if (is_given)
      return BadInput(
          "{} has no place in a study; take it out, or run that analysis as a job of its own", key);
  }
  RETURN_IF_ERROR(RefuseKeysBesideTabulation(keys));
  RETURN_IF_ERROR(RefuseKeysBesideFormula(keys));
  RETURN_IF_ERROR(ModelMatrix(keys, LabelKind::kClass).recipe().fault);
  if (v1::JobSpec spec = keys; IsTabulation(spec)) return CompleteTabulation(spec);
  if (!keys.formula().empty() || !keys.label().empty() ||
      keys.model() == v1::MODEL_GAUSSIAN_GRAPHICAL)
    return absl::OkStatus();
  return BadInput("analyses must each have a `formula`, a `label`, a `table` or a `survival`");
}

absl::StatusOr<v1::JobSpec> ReadAnalysis(const std::string& path, const YAML::Node& plan,
                                         const YAML::Node& analysis,
                                         std::span<const std::string> overrides) {
  v1::JobSpec keys;
  YamlReader reader(path, keys);
  RETURN_IF_ERROR(reader.Read(
      KeysWhere(plan, [&](const std::string& key) { return !IsOverruled(key, analysis); })));
  for (const std::string& setting : overrides) {
    if (!IsOverruled(std::string(Trim(setting.substr(0, setting.find_first_of(".=")))), analysis))
      RETURN_IF_ERROR(reader.Override(setting));
  }
  v1::JobSpec inherited;
  inherited.mutable_where()->Swap(keys.mutable_where());
  inherited.mutable_categories()->Swap(keys.mutable_categories());
  RETURN_IF_ERROR(reader.Read(analysis));
  for (const std::string& condition : keys.where()) {
    if (std::ranges::count(inherited.where(), condition) == 0) inherited.add_where(condition);
  }
  keys.mutable_where()->Swap(inherited.mutable_where());
  for (const v1::Category& category : inherited.categories()) {
    const auto is_it = [&](const v1::Category& own) {
      return FoldedName(own.column()) == FoldedName(category.column());
    };
    if (std::ranges::none_of(keys.categories(), is_it)) *keys.add_categories() = category;
  }
  if (const absl::Status valid = ValidateAnalysis(keys); !valid.ok()) return reader.Locate(valid);
  DropUnusedColumns(keys);
  RETURN_IF_ERROR(SuitToGraph(keys, /*has_graph=*/false));
  return keys;
}

absl::Status ValidateNameOfAnalysis(const std::string& name, const StudyPlan& plan) {
  constexpr size_t kLongestName = 100;
  constexpr std::array kFiles = {"report.html", "plan.yaml", "summary.json", "submitted.json"};
  if (name.empty() || name.size() > kLongestName || name.starts_with('.') ||
      name != Printable(name) || name.find_first_of("/\\") != std::string::npos ||
      std::ranges::count(kFiles, FoldedName(name)) > 0)
    return BadInput(
        "an analysis's name is that of its folder, which {} cannot be; use up to {} letters, "
        "digits, spaces and dashes",
        Quoted(name), kLongestName);
  if (std::ranges::any_of(plan.analyses, [&](const StudyPlan::Analysis& other) {
        return FoldedName(other.name) == FoldedName(name);
      }))
    return BadInput("analyses has {} twice; rename one", Quoted(name));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<StudyPlan> StudyPlan::Read(const std::string& path,
                                          std::span<const std::string> overrides) {
  ASSIGN_OR_RETURN(const std::vector<YAML::Node> documents, ReadYamlDocuments(path));
  const YAML::Node root = documents.size() == 1 && documents[0].IsMap()
                              ? documents[0]
                              : YAML::Node(YAML::NodeType::Map);
  const auto entries = std::ranges::count_if(
      root, [](const auto& entry) { return entry.first.Scalar() == "analyses"; });
  if (entries != 1 || !root["analyses"].IsMap() || root["analyses"].size() == 0 ||
      root["analyses"].size() > kMostAnalyses)
    return BadInput(
        "{}: a plan is one YAML mapping, whose `analyses` give each of 1 to {} jobs a name, as in "
        "`analyses: {{crude: {{formula: ill ~ arm}}}}`; for a single job, use `netfed run` or "
        "`netfed submit`",
        path, kMostAnalyses);
  v1::JobSpec own;
  YamlReader reader(path, own);
  RETURN_IF_ERROR(
      reader.Read(KeysWhere(root, [](const std::string& key) { return key != "analyses"; })));
  for (const std::string& setting : overrides) RETURN_IF_ERROR(reader.Override(setting));
  StudyPlan plan;
  plan.keys.set_name(
      CanonicalName(own.name().empty() ? std::filesystem::path(path).stem().string() : own.name()));
  plan.keys.set_dataset(CanonicalName(own.dataset()));
  *plan.keys.mutable_sites() = own.sites();
  *plan.keys.mutable_fingerprints() = own.fingerprints();
  for (const auto& entry : root["analyses"]) {
    Analysis analysis{.name = CanonicalName(entry.first.Scalar()),
                      .place = fmt::format("{}:{}", path, entry.first.Mark().line + 1)};
    RETURN_IF_ERROR(At(analysis.place, ValidateNameOfAnalysis(analysis.name, plan)));
    if (!entry.second.IsMap())
      return BadInput("{}: {} must be a mapping of a job's keys, such as `formula: ill ~ arm`",
                      analysis.place, Quoted(analysis.name));
    for (const char* key : kKeysOfWholePlan) {
      if (entry.second[key])
        return BadInput("{}: {} is the same for all analyses; give it at the top of the plan",
                        analysis.place, key);
    }
    const absl::StatusOr<v1::JobSpec> keys = ReadAnalysis(path, root, entry.second, overrides);
    if (!keys.ok()) return At("analysis " + Quoted(analysis.name), keys.status());
    analysis.keys = *keys;
    for (const char* key : kKeysOfWholePlan)
      v1::JobSpec::GetReflection()->ClearField(&analysis.keys,
                                               v1::JobSpec::descriptor()->FindFieldByName(key));
    analysis.keys.set_name(analysis.name);
    plan.analyses.push_back(std::move(analysis));
  }
  return plan;
}

std::string StudyPlan::ToYaml() const {
  std::string text = netfed::ToYaml(keys) + "analyses:\n";
  for (const Analysis& analysis : analyses) {
    v1::JobSpec own = AsWritten(analysis.keys);
    own.clear_name();
    YAML::Emitter name;
    name << analysis.name;
    text += fmt::format("  {}:\n", name.c_str());
    const std::vector<std::string> lines =
        absl::StrSplit(netfed::ToYaml(own), '\n', absl::SkipEmpty());
    for (const std::string& line : lines) text += fmt::format("    {}\n", line);
  }
  return text;
}

}  // namespace netfed
