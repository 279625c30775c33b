#include "common/design/selection.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/io/table/number.h"
#include "common/platform/base/text.h"

namespace netfed {

namespace {

std::map<std::string, size_t> PlacesByKey(std::span<const std::string> values,
                                          const std::map<std::string, std::string>& spellings) {
  std::map<std::string, size_t> keys;
  for (size_t i = 0; i < values.size(); ++i) keys[ClassKey(values[i])] = i;
  for (const auto& [text, value] : spellings) {
    if (keys.contains(ClassKey(value))) keys[ClassKey(text)] = keys[ClassKey(value)];
  }
  return keys;
}

}  // namespace

std::string ClassKey(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  if (!LooksNumeric(text)) return FoldedName(text);
  const auto number = NumberColumn(DecimalMark::kUnknown, ',').Read(text);
  return number.ok() ? fmt::format("{}", *number + 0.0) : FoldedName(text);
}

std::vector<std::string> Selection::Inputs() const {
  std::vector<std::string> names;
  for (const std::string& feature : features) {
    const auto category = categories.find(FoldedName(feature));
    if (category == categories.end()) names.push_back(feature);
    for (size_t i = 1; category != categories.end() && i < category->second.size(); ++i)
      names.push_back(feature + "=" + category->second[i]);
  }
  return names;
}

std::map<std::string, size_t> Selection::CategoryKeys(const std::string& column) const {
  const auto category = categories.find(FoldedName(column));
  if (category == categories.end()) return {};
  const auto others = spellings.find(category->first);
  return others == spellings.end() ? PlacesByKey(category->second, {})
                                   : PlacesByKey(category->second, others->second);
}

std::map<std::string, size_t> Selection::ClassKeys() const {
  return PlacesByKey(classes, class_spellings);
}

std::vector<Selection::Column> Selection::Columns() const {
  std::vector<Column> columns;
  columns.reserve(features.size());
  for (const std::string& feature : features) columns.push_back({feature, ColumnRole::kFeature});
  for (const Column& other : {Column{weight, ColumnRole::kWeight},
                              {trials, ColumnRole::kTrials},
                              {offset, ColumnRole::kOffset},
                              {exposure, ColumnRole::kExposure},
                              {event, ColumnRole::kEvent},
                              {label, ColumnRole::kLabel}}) {
    if (!other.name.empty()) columns.push_back(other);
  }
  return columns;
}

std::vector<std::string> Selection::ColumnNames() const {
  std::vector<std::string> names;
  for (Column& column : Columns()) names.push_back(std::move(column.name));
  return names;
}

std::vector<std::string> Selection::DefaultFeatures(std::vector<std::string> columns) const {
  for (const Column& used : Columns()) {
    if (used.role == ColumnRole::kFeature) continue;
    const std::string folded = FoldedName(used.name);
    std::erase_if(columns, [&](const std::string& name) { return FoldedName(name) == folded; });
  }
  return columns;
}

std::vector<bool> Selection::CategoryInputs() const {
  std::vector<bool> flags;
  for (const std::string& feature : features) {
    const auto found = categories.find(FoldedName(feature));
    const bool is_category = found != categories.end();
    flags.insert(flags.end(), is_category ? found->second.size() - 1 : 1, is_category);
  }
  return flags;
}

RowLayout Selection::Layout(bool intercept) const {
  return {.features = Inputs().size(),
          .intercept = intercept,
          .has_weight = !weight.empty() || !trials.empty(),
          .has_offset = !offset.empty() || !exposure.empty(),
          .has_event = !event.empty()};
}

}  // namespace netfed
