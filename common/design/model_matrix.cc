#include "common/design/model_matrix.h"

#include <algorithm>
#include <set>

#include "common/platform/base/text.h"

namespace netfed {

ModelMatrix::ModelMatrix(const v1::JobSpec& spec, LabelKind label_kind)
    : rules{.missing_values = {spec.missing_values().begin(), spec.missing_values().end()},
            .missing_is_error = spec.missing() == v1::MISSING_ERROR,
            .is_job = true,
            .needs_all_categories =
                spec.formula().empty() && spec.derive().empty() && !IsTabulation(spec),
            .needs_whole_weights = label_kind == LabelKind::kTime && !HasRobustErrors(spec),
            .reads_truths = !spec.formula().empty() || IsTabulation(spec)},
      spec_(std::make_shared<v1::JobSpec>(spec)),
      label_kind_(label_kind),
      has_intercept_(spec.intercept()),
      standardizes_(spec.standardize()),
      sums_weights_(HasRowWeights(spec) &&
                    (has_scaling() || spec.node_weights() == v1::NODE_WEIGHTS_ROWS)) {
  for (const v1::Category& category : spec.categories())
    categories_[FoldedName(category.column())] =
        Levels::Of({category.values().begin(), category.values().end()}, category.spellings());
  SetFeatures({spec.features().begin(), spec.features().end()});
  has_no_features_ =
      spec.no_features() || IsTabulation(spec) || (recipe_.variation && !recipe_.has_dot);
  takes_all_columns_ = !lists_features();
  takes_census_ = (!recipe_.program.empty() || !spec.entry().empty() || IsTabulation(spec) ||
                   spec.missing() == v1::MISSING_INDICATE || spec.multilevel().trees() > 0 ||
                   !spec.study().empty() || !spec.given_models().empty()) &&
                  !spec.follow() && spec.privacy().epsilon() == 0;
}

ModelMatrix ModelMatrix::OfNumbers(std::vector<std::string> columns) {
  ModelMatrix matrix;
  matrix.rules.missing_is_error = true;
  matrix.SetFeatures(std::move(columns));
  return matrix;
}

void ModelMatrix::SetFeatures(std::vector<std::string> features) {
  features_ = std::move(features);
  recipe_ = Recipe::Of(*spec_, label_kind_, categories_, features_);
  FindSources();
}

void ModelMatrix::FindSources() {
  sources_.clear();
  std::map<std::string, size_t> places;
  const bool may_repeat = !recipe_.program.empty() || recipe_.variation;
  const auto add = [&](const Column& column) {
    if (!may_repeat || places.try_emplace(FoldedName(column.name), sources_.size()).second)
      return sources_.push_back(column);
    Column& known = sources_[places.at(FoldedName(column.name))];
    if (known.role == ColumnRole::kFeature && known.levels.values.empty())
      known.holds_words = known.holds_words && column.holds_words;
  };
  for (const Column& column : recipe_.columns) {
    if (!column.step) add(column);
  }
  std::vector<uint32_t> results = Results();
  for (const Recipe::Named& condition : recipe_.conditions) results.push_back(condition.step);
  std::vector<bool> marks;
  for (const uint32_t place : StepsFor(recipe_.program, results, marks)) {
    const Step& step = recipe_.program[place];
    if (step.action != Step::Action::kRead) continue;
    const bool is_category = step.is_text() && IsCategory(step.column);
    add({.name = step.column,
         .holds_words =
             is_category || step.type == Step::Type::kText || step.type == Step::Type::kDate,
         .levels = is_category ? categories_.at(FoldedName(step.column)) : Levels()});
  }
}

void ModelMatrix::AddSources(const ModelMatrix& other) {
  for (const Column& column : other.sources_) {
    const auto known = std::ranges::find(sources_, FoldedName(column.name),
                                         [](const Column& own) { return FoldedName(own.name); });
    if (known == sources_.end()) {
      sources_.push_back(column);
    } else if (known->levels.values.empty()) {
      known->holds_words = known->holds_words && column.holds_words;
    }
  }
  may_read_nodes_ = true;
}

void ModelMatrix::DropSelection() {
  recipe_.conditions.clear();
  std::erase_if(recipe_.columns, [](const Column& column) {
    return column.role == ColumnRole::kCluster || column.role == ColumnRole::kOrder;
  });
  FindSources();
}

void ModelMatrix::DropLabels() {
  std::erase_if(recipe_.columns, [&](const Column& column) {
    if (column.role == ColumnRole::kStratum) return spec_->risk_at().empty();
    return column.role != ColumnRole::kFeature && column.role != ColumnRole::kOffset &&
           column.role != ColumnRole::kExposure;
  });
  FindSources();
}

void ModelMatrix::DropColumn(size_t place) {
  const std::string name = FoldedName(sources_[place].name);
  std::vector<bool> rests_on_it;
  for (const Step& step : recipe_.program)
    rests_on_it.push_back(FoldedName(step.column) == name ||
                          std::ranges::any_of(step.arguments, [&](uint32_t earlier) {
                            return rests_on_it[earlier];
                          }));
  std::erase_if(recipe_.conditions,
                [&](const Recipe::Named& condition) { return rests_on_it[condition.step]; });
  std::erase_if(recipe_.columns, [&](const Column& column) {
    return column.step ? rests_on_it[*column.step] : FoldedName(column.name) == name;
  });
  // What a dot or a default stands for is then settled.
  has_no_features_ = lists_features();
  recipe_.terms.clear();
  recipe_.inputs.clear();
  FindSources();
}

std::span<const ModelMatrix::Column> ModelMatrix::feature_columns() const {
  return {columns().begin(), std::ranges::partition_point(columns(), [](const Column& column) {
            return column.role == ColumnRole::kFeature;
          })};
}

std::vector<std::string> ModelMatrix::ColumnNames() const {
  std::vector<std::string> names(sources_.size());
  std::ranges::transform(sources_, names.begin(), &Column::name);
  return names;
}

std::vector<uint32_t> ModelMatrix::Results() const {
  std::vector<uint32_t> steps;
  for (const Column& column : recipe_.columns) {
    if (column.step) steps.push_back(*column.step);
  }
  return steps;
}

std::optional<uint32_t> ModelMatrix::StepOf(const std::string& name) const {
  if (recipe_.program.empty()) return std::nullopt;
  for (const Column& column : recipe_.columns) {
    const bool is_group =
        column.role == ColumnRole::kStratum || column.role == ColumnRole::kCluster;
    if (column.step && !is_group && column.role != ColumnRole::kOrder &&
        FoldedName(column.name) == FoldedName(name))
      return column.step;
  }
  for (const Recipe::Named& derived : recipe_.derived) {
    if (FoldedName(derived.name) == FoldedName(name)) return derived.step;
  }
  return std::nullopt;
}

bool ModelMatrix::lacks_knots() const {
  return std::ranges::any_of(recipe_.splines,
                             [](const Recipe::Spline& spline) { return !spline.basis; });
}

absl::Status ModelMatrix::Validate() const {
  RETURN_IF_ERROR(recipe_.fault);
  for (const Column& column : feature_columns()) {
    if (!column.holds_words || column.levels.values.size() > 1) continue;
    return BadInput(
        "categories must list the values of {0}, the baseline first, as in `categories: {{{0}: [1, "
        "2, 3]}}`; `netfed fit` finds them",
        Quoted(column.name));
  }
  return absl::OkStatus();
}

absl::Status ModelMatrix::ValidateNodeColumn(const std::string& node_column) const {
  if (!recipe_.variation) return absl::OkStatus();
  const std::string& group = recipe_.variation->group;
  if (!group.empty() && group != kNodeName && FoldedName(group) != FoldedName(node_column))
    return BadInput(
        "the formula groups the rows by {}, but their nodes are in the column {}; write `node` "
        "after the bar, or name the nodes with {}",
        Quoted(group), Quoted(node_column), GiveFlag("--node-column", group));
  for (const Column& column : feature_columns()) {
    if (FoldedName(column.name) == FoldedName(node_column))
      return BadInput("{} names the nodes; in a formula, write `node` for it", Quoted(column.name));
  }
  return absl::OkStatus();
}

std::vector<std::string> ModelMatrix::DefaultFeatures(std::vector<std::string> columns) const {
  for (const Recipe::Named& derived : recipe_.derived) {
    if (std::ranges::count(columns, FoldedName(derived.name), FoldedName) == 0)
      columns.push_back(derived.name);
  }
  std::set<std::string> taken;
  for (const std::string& name : recipe_.no_features) taken.insert(FoldedName(name));
  std::erase_if(columns, [&](const std::string& name) { return taken.contains(FoldedName(name)); });
  return columns;
}

bool ModelMatrix::IsCategory(const std::string& column) const {
  return !categories_.empty() && categories_.contains(FoldedName(column));
}

const ModelMatrix::Column* ModelMatrix::Find(ColumnRole role) const {
  const auto found = std::ranges::find(columns(), role, &Column::role);
  return found == columns().end() ? nullptr : &*found;
}

std::vector<std::string> ModelMatrix::InputNames() const {
  std::vector<std::string> names(inputs().size());
  std::ranges::transform(inputs(), names.begin(), &Input::name);
  return names;
}

void ModelMatrix::Expand(std::span<const double> cells, std::span<double> inputs) const {
  for (size_t j = 0; j < recipe_.inputs.size(); ++j) {
    inputs[j] = 1;
    for (const auto& [column, cell, level] : recipe_.inputs[j].factors)
      inputs[j] *= level ? (cells[cell] == *level ? 1 : 0) : cells[cell];
  }
}

RowLayout ModelMatrix::layout() const {
  RowLayout layout = example_layout();
  layout.intercept = has_intercept_;
  return layout;
}

RowLayout ModelMatrix::example_layout() const {
  const auto has = [&](ColumnRole role) { return Find(role) != nullptr; };
  return {.features = inputs().size(),
          .has_weight = has(ColumnRole::kWeight) || has(ColumnRole::kTrials),
          .has_offset = has(ColumnRole::kOffset) || has(ColumnRole::kExposure),
          .has_event = has(ColumnRole::kEvent),
          .has_entry = has(ColumnRole::kEntry),
          .has_stratum = has(ColumnRole::kStratum),
          .has_cluster = has(ColumnRole::kCluster)};
}

}  // namespace netfed
