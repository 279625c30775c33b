#ifndef NETFED_COMMON_DESIGN_SELECTION_H_
#define NETFED_COMMON_DESIGN_SELECTION_H_

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/design/label_kind.h"
#include "common/design/row_layout.h"

namespace netfed {

// What tells classes and categories apart. It folds case, and the spellings of one number: 1, 1.0
// and +1.
std::string ClassKey(std::string_view text);

// What a job takes from each row.
struct Selection {
  struct Column {
    std::string name;
    ColumnRole role = ColumnRole::kFeature;
  };

  // Every column that is read, in the order of the roles. A site's policy, the shards of `run` and
  // the default features all go by this list, so a new role must be added here alone.
  std::vector<Column> Columns() const;
  std::vector<std::string> ColumnNames() const;

  // Those of a table's `columns` that have no other role.
  std::vector<std::string> DefaultFeatures(std::vector<std::string> columns) const;

  bool HoldsClasses(ColumnRole role) const {
    return role == ColumnRole::kEvent ||
           (role == ColumnRole::kLabel && label_kind == LabelKind::kClass && trials.empty());
  }
  bool lists_features() const { return !features.empty() || has_no_features; }
  // The place of each way to write a category's values, by its ClassKey. Empty for any other
  // column.
  std::map<std::string, size_t> CategoryKeys(const std::string& column) const;
  // The same for the classes. Empty if the job lists none.
  std::map<std::string, size_t> ClassKeys() const;
  // The names of the values that the features give: "age", "kind=flat".
  std::vector<std::string> Inputs() const;
  // For each of those, whether it stands for a category's value.
  std::vector<bool> CategoryInputs() const;
  RowLayout Layout(bool intercept) const;

  std::string label;                  // It may be empty, as may the names of the other roles.
  std::vector<std::string> features;  // Empty means all other columns, until Inspect fills it in.
  std::string weight;
  std::string trials;
  std::string offset;
  std::string exposure;
  std::string event;
  LabelKind label_kind = LabelKind::kNumber;
  std::vector<std::string> classes;  // Empty means the usual pairs.
  bool missing_is_error = false;
  std::map<std::string, std::vector<std::string>> categories;  // By folded column name.
  bool takes_all_columns = false;                              // The job named no features.
  bool is_job = false;  // Errors may advise changing a job's keys.
  // For each of the categories, other ways to write its values.
  std::map<std::string, std::map<std::string, std::string>> spellings;
  std::vector<std::string> missing_values;
  bool has_no_features = false;  // Then an empty list means none.
  bool drops_unknown_categories = false;
  // Without `classes`, 0, -1, false and no all mean the negative class, whatever other rows hold.
  bool mixes_usual_classes = false;
  std::map<std::string, std::string> class_spellings;  // The class that each stands for.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_SELECTION_H_
