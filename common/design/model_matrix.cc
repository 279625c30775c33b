#include "common/design/model_matrix.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "common/io/table/number.h"
#include "common/platform/base/text.h"

namespace netfed {

namespace {

Levels LevelsOf(const google::protobuf::RepeatedPtrField<std::string>& values,
                const google::protobuf::RepeatedPtrField<v1::Spelling>& spellings) {
  Levels levels{.values = {values.begin(), values.end()}, .has_spellings = !spellings.empty()};
  for (int i = 0; i < values.size(); ++i) levels.places[ClassKey(values[i])] = i;
  for (const v1::Spelling& spelling : spellings) {
    if (const auto meant = levels.places.find(ClassKey(spelling.value()));
        meant != levels.places.end())
      levels.places[ClassKey(spelling.text())] = meant->second;
  }
  return levels;
}

}  // namespace

std::string ClassKey(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  if (!LooksNumeric(text)) return FoldedName(text);
  const auto number = NumberColumn(DecimalMark::kUnknown, ',').Read(text);
  return number.ok() ? fmt::format("{}", *number + 0.0) : FoldedName(text);
}

ModelMatrix::ModelMatrix(const v1::JobSpec& spec, LabelKind label_kind)
    : rules{.missing_values = {spec.missing_values().begin(), spec.missing_values().end()},
            .missing_is_error = spec.missing() == v1::MISSING_ERROR,
            .is_job = true},
      label_kind_(label_kind),
      has_no_features_(spec.no_features()),
      takes_all_columns_(spec.features().empty() && !spec.no_features()),
      has_intercept_(spec.intercept()),
      standardizes_(spec.standardize()),
      sums_weights_(HasRowWeights(spec) &&
                    (has_scaling() || spec.node_weights() == v1::NODE_WEIGHTS_ROWS)) {
  for (const v1::Category& category : spec.categories())
    categories_[FoldedName(category.column())] = LevelsOf(category.values(), category.spellings());
  for (Column column : {Column{spec.weights(), ColumnRole::kWeight},
                        {spec.trials(), ColumnRole::kTrials},
                        {spec.offset(), ColumnRole::kOffset},
                        {spec.exposure(), ColumnRole::kExposure},
                        {spec.event(), ColumnRole::kEvent},
                        {spec.label(), ColumnRole::kLabel}}) {
    if (column.name.empty()) continue;
    column.holds_words =
        column.role == ColumnRole::kEvent || (column.role == ColumnRole::kLabel && has_classes());
    if (column.holds_words) column.levels = LevelsOf(spec.classes(), spec.class_spellings());
    columns_.push_back(std::move(column));
  }
  SetFeatures({spec.features().begin(), spec.features().end()});
}

ModelMatrix ModelMatrix::OfNumbers(std::vector<std::string> columns) {
  ModelMatrix matrix;
  matrix.rules.missing_is_error = true;
  matrix.SetFeatures(std::move(columns));
  return matrix;
}

void ModelMatrix::SetFeatures(std::vector<std::string> features) {
  std::vector<Column> columns;
  for (const std::string& name : features) {
    const bool is_category = IsCategory(name);
    columns.push_back({name, ColumnRole::kFeature, is_category,
                       is_category ? categories_.at(FoldedName(name)) : Levels()});
  }
  std::ranges::move(std::span(columns_).subspan(features_.size()), std::back_inserter(columns));
  columns_ = std::move(columns);
  features_ = std::move(features);
  terms_.clear();
  inputs_.clear();
  for (size_t column = 0; column < features_.size(); ++column) AddTerm({column});
}

void ModelMatrix::AddTerm(const std::vector<size_t>& columns) {
  Term term{.columns = columns, .first_input = inputs_.size()};
  std::vector<Input> products(1);
  for (const size_t place : columns) {
    const Column& column = columns_.at(place);
    const std::string name = (term.name.empty() ? "" : ":") + column.name;
    term.name += name;
    for (const Input& before : std::exchange(products, {})) {
      const auto extend = [&](const std::string& part, std::optional<double> level) {
        products.push_back(
            {before.name + part, before.factors, before.is_level && level.has_value()});
        products.back().factors.push_back({place, level});
      };
      if (!column.holds_words) extend(name, std::nullopt);
      for (size_t level = 1; level < column.levels.values.size(); ++level)
        extend(name + "=" + column.levels.values[level], static_cast<double>(level));
    }
  }
  term.inputs = products.size();
  terms_.push_back(std::move(term));
  std::ranges::move(products, std::back_inserter(inputs_));
}

void ModelMatrix::DropLabels() {
  std::erase_if(columns_, [](const Column& column) {
    return column.role != ColumnRole::kFeature && column.role != ColumnRole::kOffset &&
           column.role != ColumnRole::kExposure;
  });
}

void ModelMatrix::DropColumn(size_t place) {
  const auto at = static_cast<ptrdiff_t>(place);
  if (place >= features_.size()) {
    columns_.erase(columns_.begin() + at);
    return;
  }
  std::vector<std::string> features = features_;
  features.erase(features.begin() + at);
  SetFeatures(std::move(features));
}

std::vector<std::string> ModelMatrix::ColumnNames() const {
  std::vector<std::string> names(columns_.size());
  std::ranges::transform(columns_, names.begin(), &Column::name);
  return names;
}

std::vector<std::string> ModelMatrix::DefaultFeatures(std::vector<std::string> columns) const {
  for (const Column& used : std::span(columns_).subspan(features_.size())) {
    const std::string folded = FoldedName(used.name);
    std::erase_if(columns, [&](const std::string& name) { return FoldedName(name) == folded; });
  }
  return columns;
}

bool ModelMatrix::IsCategory(const std::string& column) const {
  return !categories_.empty() && categories_.contains(FoldedName(column));
}

const ModelMatrix::Column* ModelMatrix::Find(ColumnRole role) const {
  const auto found = std::ranges::find(columns_, role, &Column::role);
  return found == columns_.end() ? nullptr : &*found;
}

std::vector<std::string> ModelMatrix::InputNames() const {
  std::vector<std::string> names(inputs_.size());
  std::ranges::transform(inputs_, names.begin(), &Input::name);
  return names;
}

void ModelMatrix::Expand(std::span<const double> cells, std::span<double> inputs) const {
  for (size_t j = 0; j < inputs_.size(); ++j) {
    inputs[j] = 1;
    for (const auto& [column, level] : inputs_[j].factors)
      inputs[j] *= level ? (cells[column] == *level ? 1 : 0) : cells[column];
  }
}

RowLayout ModelMatrix::layout() const {
  RowLayout layout = example_layout();
  layout.intercept = has_intercept_;
  return layout;
}

RowLayout ModelMatrix::example_layout() const {
  const auto has = [&](ColumnRole role) { return Find(role) != nullptr; };
  return {.features = inputs_.size(),
          .has_weight = has(ColumnRole::kWeight) || has(ColumnRole::kTrials),
          .has_offset = has(ColumnRole::kOffset) || has(ColumnRole::kExposure),
          .has_event = has(ColumnRole::kEvent)};
}

}  // namespace netfed
