#ifndef NETFED_COMMON_DESIGN_MODEL_MATRIX_H_
#define NETFED_COMMON_DESIGN_MODEL_MATRIX_H_

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "common/design/row_layout.h"
#include "common/design/scaling.h"
#include "common/numeric/exact_sum.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// What tells classes and categories apart. It folds case, and the spellings of one number: 1, 1.0
// and +1.
std::string ClassKey(std::string_view text);

inline bool HasRowWeights(const v1::JobSpec& spec) {
  return !spec.weights().empty() || !spec.trials().empty();
}

// The values that a column of words may hold, with the baseline first.
struct Levels {
  std::vector<std::string> values;
  std::map<std::string, size_t> places;  // By the ClassKey of each way to write one.
  bool has_spellings = false;
};

// What a reader does with a cell that it cannot use.
struct ReadingRules {
  std::vector<std::string> missing_values;
  bool missing_is_error = false;
  bool is_job = false;  // Errors may advise changing a job's keys.
  bool drops_unknown_categories = false;
  // Without `classes`, 0, -1, false and no all mean the negative class, whatever other rows hold.
  bool mixes_usual_classes = false;
};

// The recipe that turns a row's named cells into numbers. Columns are read, terms are computed from
// one or several of them, and each term gives some of the model's inputs. Training, `predict`,
// `fit` and the report all go by it.
class ModelMatrix {
 public:
  struct Column {
    std::string name;
    ColumnRole role = ColumnRole::kFeature;
    bool holds_words = false;  // Its cell is read as its place among the levels.
    Levels levels;             // Classes that have none are the usual pairs.
  };
  struct Term {
    std::string name;
    std::vector<size_t> columns;
    size_t first_input = 0;
    size_t inputs = 0;
  };
  // The product of its factors, each of which is a column's number, or 1 at one of its levels.
  struct Input {
    struct Factor {
      size_t column = 0;
      std::optional<double> level;
    };
    std::string name;  // "age", or "kind=flat".
    std::vector<Factor> factors;
    bool is_level = true;  // All its factors are.
  };

  // It takes no column.
  ModelMatrix() = default;
  // The spec need not be valid.
  ModelMatrix(const v1::JobSpec& spec, LabelKind label_kind);
  // For a table that must have a number in each of these columns.
  static ModelMatrix OfNumbers(std::vector<std::string> columns);

  // Each feature is a term of its own. They replace all earlier terms.
  void SetFeatures(std::vector<std::string> features);
  // Adds the product of the features at these places.
  void AddTerm(const std::vector<size_t>& columns);
  // Leaves out the columns that no prediction needs.
  void DropLabels();
  // Leaves out one of columns(). What is left is good for finding faults, and for no model.
  void DropColumn(size_t place);

  // Every column that is read, in the order of the roles. A site's policy, the shards of `run` and
  // the default features all go by this list.
  const std::vector<Column>& columns() const { return columns_; }
  std::vector<std::string> ColumnNames() const;
  const std::vector<std::string>& features() const { return features_; }
  // False while the features are still to be all the other columns of a table.
  bool lists_features() const { return !features_.empty() || has_no_features_; }
  bool takes_all_columns() const { return takes_all_columns_; }  // The job named no features.
  // Those of a table's `columns` that have no other role.
  std::vector<std::string> DefaultFeatures(std::vector<std::string> columns) const;
  // By folded name. They need not be features yet.
  const std::map<std::string, Levels>& categories() const { return categories_; }
  bool IsCategory(const std::string& column) const;

  // Null if no column has that role.
  const Column* Find(ColumnRole role) const;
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

  const std::vector<Term>& terms() const { return terms_; }
  const std::vector<Input>& inputs() const { return inputs_; }
  std::vector<std::string> InputNames() const;
  // Sets a row's inputs from what was read of each feature.
  void Expand(std::span<const double> cells, std::span<double> inputs) const;
  RowLayout layout() const;
  // That of a row as it is read, without the intercept's constant.
  RowLayout example_layout() const;

  // Before a job begins, it totals each input and its square if it `has_scaling`, and then any
  // weights. These are in scaling.cc.
  bool has_scaling() const { return standardizes_ || label_kind_ == LabelKind::kTime; }
  bool takes_sums() const { return has_scaling() || sums_weights_; }
  size_t SumCount() const;
  absl::Status AddToSums(std::span<const double> inputs, double weight,
                         std::span<ExactSum> sums) const;
  // These take the totals over `rows` rows. A scale is the population standard deviation, or 1
  // where that is 0.
  Scaling ScalingOf(std::span<const ExactSum> sums, int64_t rows) const;
  std::optional<double> MeanWeight(std::span<const ExactSum> sums, int64_t rows) const;

  ReadingRules rules;

 private:
  std::string NameOf(ColumnRole role) const {
    return Find(role) == nullptr ? "" : Find(role)->name;
  }

  std::vector<std::string> features_;
  std::vector<Column> columns_;
  std::vector<Term> terms_;
  std::vector<Input> inputs_;
  std::map<std::string, Levels> categories_;
  LabelKind label_kind_ = LabelKind::kNumber;
  bool has_no_features_ = false;
  bool takes_all_columns_ = false;
  bool has_intercept_ = false;
  bool standardizes_ = false;
  bool sums_weights_ = false;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_MODEL_MATRIX_H_
