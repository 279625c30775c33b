#ifndef NETFED_COMMON_DESIGN_COLUMN_MAKER_H_
#define NETFED_COMMON_DESIGN_COLUMN_MAKER_H_

#include <set>
#include <span>
#include <string>

#include "common/design/expression/compiler.h"
#include "common/design/recipe.h"

namespace netfed {

// Adds the conditions and the columns to a recipe, with the steps that they need.
class ColumnMaker {
 public:
  // All must outlive it.
  ColumnMaker(const v1::JobSpec& spec, LabelKind label_kind, const Categories& categories,
              Recipe& recipe);

  // Takes up `derive` and `where`. It comes first.
  absl::Status AddExpressions();
  // The features come before all other roles.
  absl::Status AddFeature(const Written& written, const Syntax& syntax);
  // A feature that sorts the rows into kinds, even if it holds numbers.
  absl::Status AddCategory(const Written& written, const Syntax& syntax);
  absl::Status AddRole(ColumnRole role, const Written& written, const Syntax& syntax);
  // A column of `time`.
  absl::Status AddOrder(const Written& written, const Syntax& syntax);
  // One column for the group of rows that agree in all parts.
  absl::Status AddGroup(ColumnRole role, const Written& written, std::span<const Syntax> parts);
  // Notes an expression of a formula as code, unless it can single out no more than a column can.
  void NoteIfCode(const Written& written, const Syntax& syntax);
  // It comes last.
  void Finish();

 private:
  absl::Status Fill(const Written& written, const Syntax& syntax, Step::Type usual,
                    Recipe::Column& column);
  absl::Status AddSpline(const Written& written, const Syntax& call, Recipe::Column& column);
  absl::Status AddFactor(const Written& written, const Syntax& call, Recipe::Column& column);
  void FindLevels(Recipe::Column& column);
  void FindFill(Recipe::Column& column);
  std::string Definitions(const std::set<size_t>& derived) const;
  void NoteCode(const std::string& key, const std::string& text, const Syntax& syntax);

  const v1::JobSpec& spec_;
  LabelKind label_kind_;
  const Categories& categories_;
  Recipe& recipe_;
  Compiler compiler_;
  std::set<size_t> used_derived_;
  std::map<std::string, const v1::Fill*> fills_;  // By folded name.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_COLUMN_MAKER_H_
