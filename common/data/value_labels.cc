#include "common/data/value_labels.h"

#include <algorithm>

#include "common/base/text.h"

namespace netfed {
namespace {

bool WantsLabels(const Selection& selection, const Selection::Column& column,
                 const std::map<double, std::string>& labels) {
  std::map<std::string, size_t> listed = selection.CategoryKeys(column.name);
  if (selection.HoldsClasses(column.role)) {
    // Codes of 0 and 1 speak for themselves, but SPSS's 1 and 2 need their yes and no.
    if (selection.classes.empty()) return !labels.contains(0);
    for (const std::string& name : selection.classes) listed[ClassKey(name)];
  }
  return std::ranges::any_of(
      labels, [&](const auto& entry) { return listed.contains(ClassKey(entry.second)); });
}

}  // namespace

void ShowLabelsThatAreListed(const Selection& selection, Table& table) {
  for (const Selection::Column& column : selection.Columns()) {
    const std::optional<size_t> index = table.Find(column.name);
    const auto labels = index ? table.ValueLabels(*index) : std::map<double, std::string>();
    if (!labels.empty()) table.ShowLabels(*index, WantsLabels(selection, column, labels));
  }
}

std::vector<std::string> WarnOfCodes(const Selection& selection, const Table& table) {
  std::vector<std::string> warnings;
  for (const std::string& feature : selection.features) {
    const std::optional<size_t> index = table.Find(feature);
    if (!index || table.ValueLabels(*index).size() < 3 ||
        selection.categories.contains(FoldedName(feature)))
      continue;
    warnings.push_back(
        fmt::format("{}: column {} has value labels, but its codes are taken as numbers; if it is "
                    "a category, list the labels in `categories`",
                    table.name(), Quoted(feature)));
  }
  return warnings;
}

}  // namespace netfed
