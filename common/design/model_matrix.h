#ifndef NETFED_COMMON_DESIGN_MODEL_MATRIX_H_
#define NETFED_COMMON_DESIGN_MODEL_MATRIX_H_

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "common/design/recipe.h"
#include "common/design/row_layout.h"
#include "common/design/scaling.h"
#include "common/numeric/exact_sum.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

inline bool HasRowWeights(const v1::JobSpec& spec) {
  return !spec.weights().empty() || !spec.trials().empty();
}

inline bool HasRobustErrors(const v1::JobSpec& spec) {
  return spec.errors().kind() == v1::ERROR_KIND_ROBUST || !spec.errors().cluster().empty();
}

// What a reader does with a cell that it cannot use.
struct ReadingRules {
  std::vector<std::string> missing_values;
  bool missing_is_error = false;
  bool is_job = false;  // Errors may advise changing a job's keys.
  bool drops_unknown_categories = false;
  // Without `classes`, 0, -1, false and no all mean the negative class, whatever other rows hold.
  bool mixes_usual_classes = false;
  bool needs_all_categories = false;  // A table must have their columns, used or not.
  bool needs_whole_weights = false;
  bool reads_truths = false;  // TRUE and FALSE are numbers.
};

// The recipe that turns a row's named cells into numbers. Columns are read, terms are computed from
// one or several of them, and each term gives some of the model's inputs. Training, `predict`,
// `fit` and the report all go by it.
class ModelMatrix {
 public:
  using Column = Recipe::Column;
  using Term = Recipe::Term;
  using Input = Recipe::Input;

  // It takes no column.
  ModelMatrix() = default;
  // The spec need not be valid.
  ModelMatrix(const v1::JobSpec& spec, LabelKind label_kind);
  // For a table that must have a number in each of these columns.
  static ModelMatrix OfNumbers(std::vector<std::string> columns);

  // Each feature is a term of its own, or else they are what the formula's dot stands for.
  void SetFeatures(std::vector<std::string> features);
  // Adds to sources() those of another job. The result is good for copying a table, and for no
  // model.
  void AddSources(const ModelMatrix& other);
  // Whether one of sources() may be the column that names the nodes.
  bool may_read_nodes() const { return may_read_nodes_ || !recipe_.program.empty(); }
  // Leaves out the conditions, the clusters and the times, which are only for learning.
  void DropSelection();
  // Leaves out the columns that no prediction needs.
  void DropLabels();
  // Leaves out all that rests on one of sources(). What is left is good for finding faults, and for
  // no model.
  void DropColumn(size_t place);

  const Recipe& recipe() const { return recipe_; }
  // Those that a row's values come from, read or computed. The features come first.
  const std::vector<Column>& columns() const { return recipe_.columns; }
  std::span<const Column> feature_columns() const;
  // The table's columns that any of those, or any condition, rests on. A site's policy and the
  // shards of `run` go by this list.
  const std::vector<Column>& sources() const { return sources_; }
  std::vector<std::string> ColumnNames() const;
  // The steps that give the computed columns.
  std::vector<uint32_t> Results() const;
  // That of a computed column, or of a derived one, by its name.
  std::optional<uint32_t> StepOf(const std::string& name) const;
  bool lacks_knots() const;
  bool lacks_fills() const { return std::ranges::any_of(columns(), &Column::lacks_fill); }
  // Refuses a faulty formula or expression, and a category whose values are not known.
  absl::Status Validate() const;
  // Refuses a formula that knows the nodes by another name than the table's, or takes that for a
  // feature.
  absl::Status ValidateNodeColumn(const std::string& node_column) const;
  const std::vector<std::string>& features() const { return features_; }
  // False while the features are still to be all the other columns of a table.
  bool lists_features() const { return !features_.empty() || has_no_features_; }
  bool takes_all_columns() const { return takes_all_columns_; }  // The job named no features.
  // Those of a table's `columns`, and of the derived ones, that have no other role.
  std::vector<std::string> DefaultFeatures(std::vector<std::string> columns) const;
  // By folded name. They need not be features yet.
  const Categories& categories() const { return categories_; }
  bool IsCategory(const std::string& column) const;

  // Null if no column has that role.
  const Column* Find(ColumnRole role) const;
  std::string NameOf(ColumnRole role) const {
    return Find(role) == nullptr ? "" : Find(role)->name;
  }
  std::string label() const { return NameOf(ColumnRole::kLabel); }
  LabelKind label_kind() const { return label_kind_; }
  // The label holds classes, and does not count successes.
  bool has_classes() const {
    return label_kind_ == LabelKind::kClass && Find(ColumnRole::kTrials) == nullptr;
  }
  // The column that says what happened to a row: the event if the label is its time.
  std::string outcome() const {
    return NameOf(label_kind_ == LabelKind::kTime ? ColumnRole::kEvent : ColumnRole::kLabel);
  }

  const std::vector<Term>& terms() const { return recipe_.terms; }
  const std::vector<Input>& inputs() const { return recipe_.inputs; }
  std::vector<std::string> InputNames() const;
  // Sets a row's inputs from what was read of each feature.
  void Expand(std::span<const double> cells, std::span<double> inputs) const;
  RowLayout layout() const;
  // That of a row as it is read, without the intercept's constant.
  RowLayout example_layout() const;

  // Before a job begins, it totals each input and its square if it `has_scaling`, and then any
  // weights. These are in scaling.cc.
  bool has_scaling() const { return standardizes_ || label_kind_ == LabelKind::kTime; }
  bool takes_sums() const { return has_scaling() || sums_weights_ || takes_census_; }
  // Whether it totals a Census too.
  bool takes_census() const { return takes_census_; }
  size_t SumCount() const;
  absl::Status AddToSums(std::span<const double> inputs, double weight,
                         std::span<ExactSum> sums) const;
  // These take the totals over `rows` rows. A scale is the population standard deviation, or 1
  // where that is 0.
  Scaling ScalingOf(std::span<const ExactSum> sums, int64_t rows) const;
  std::optional<double> MeanWeight(std::span<const ExactSum> sums, int64_t rows) const;

  ReadingRules rules;

 private:
  void FindSources();

  std::shared_ptr<const v1::JobSpec> spec_ = std::make_shared<v1::JobSpec>();
  std::vector<std::string> features_;
  Recipe recipe_;
  std::vector<Column> sources_;
  Categories categories_;
  LabelKind label_kind_ = LabelKind::kNumber;
  bool has_no_features_ = false;
  bool takes_all_columns_ = false;
  bool has_intercept_ = false;
  bool standardizes_ = false;
  bool sums_weights_ = false;
  bool takes_census_ = false;
  bool may_read_nodes_ = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_MODEL_MATRIX_H_
