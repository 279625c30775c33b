#ifndef NETFED_COMMON_DATA_EXAMPLE_READER_H_
#define NETFED_COMMON_DATA_EXAMPLE_READER_H_

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/data/label_kind.h"
#include "common/table/dataset.h"

namespace netfed {

// What tells classes and categories apart. It folds case, and the spellings of one number: 1, 1.0
// and +1.
std::string ClassKey(std::string_view text);

// What a job takes from each row.
struct Selection {
  // The names of the values that a row gives, but for its label.
  std::vector<std::string> Inputs() const;

  std::string label;                  // May be empty.
  std::vector<std::string> features;  // Empty means all other columns, until Inspect fills it in.
  LabelKind label_kind = LabelKind::kNumber;
  std::vector<std::string> classes;  // Empty means the usual pairs.
  bool missing_is_error = false;
  std::map<std::string, std::vector<std::string>> categories;  // By folded column name.
  bool takes_all_columns = false;                              // The job named no features.
  bool is_job = false;  // Errors may advise changing a job's keys.
};

// Turns the rows of one table into numbers.
class ExampleReader {
 public:
  static absl::StatusOr<ExampleReader> Bind(const Table& table, const Selection& selection);

  // Reads the table's current row. False means that it lacks a value, and is to be dropped.
  absl::StatusOr<bool> Read(NodeTable& rows);

  // The inputs' values, and then the label.
  std::span<const double> values() const { return values_; }
  // The table's columns in which the row lacks a value.
  std::span<const size_t> gaps() const { return gaps_; }

 private:
  ExampleReader() = default;
  absl::StatusOr<double> ReadLabel(Table& table, size_t column);
  absl::StatusOr<double> ReadClass(std::string_view cell);

  struct Feature {
    size_t column = 0;
    size_t first_value = 0;
    std::map<std::string, size_t> categories;  // Each one's place in the job's list.
    bool may_be_text = false;                  // It has shown no number yet.
  };
  absl::Status ReadFeature(NodeTable& rows, Feature& feature);
  absl::Status ExplainText(NodeTable& rows, size_t column) const;
  absl::Status NoteMissing(const Table& table, size_t column);

  std::vector<Feature> features_;
  std::optional<size_t> label_;
  bool label_may_be_text_ = true;  // It has shown no number yet.
  LabelKind label_kind_ = LabelKind::kNumber;
  std::vector<std::string> classes_;
  std::string usual_negative_;  // The spelling met so far, when no classes are given.
  bool missing_is_error_ = false;
  std::vector<double> values_;
  std::vector<size_t> gaps_;
};

// What a dataset holds for a job.
struct Contents {
  std::vector<std::string> nodes;  // In ascending order.
  std::vector<int64_t> rows;       // For each node, usable or not.
  std::vector<std::string> features;
  bool has_unknown_columns = false;  // No table has a row yet, and the job lists no features.
};

// Finds a dataset's nodes, and checks that every table has the selected columns.
absl::StatusOr<Contents> Inspect(const Dataset& dataset, const Selection& selection);

// Takes the examples of a dataset.
class ExampleSink {
 public:
  virtual ~ExampleSink() = default;

  // Whether the node's rows are to be read. Add then gives the row that was asked about. A row that
  // names no node has an empty one, and is dropped if it is wanted.
  virtual bool Wants(const std::string& node) = 0;
  virtual absl::Status Add(std::span<const double> features_and_label) = 0;
  // Called in place of Add, once for each column in which the row lacks a value.
  virtual void Lacks(const std::string& /*column*/) {}
};

enum class RowFate { kAdded, kDropped, kUnwanted, kNoMore };

// Reads a table's next row into the sink.
absl::StatusOr<RowFate> ReadRow(NodeTable& table, ExampleReader& examples, ExampleSink& sink);

// Reads every wanted row in file order. Returns how many were dropped for a missing value.
absl::StatusOr<int64_t> ReadExamples(const Dataset& dataset, const Selection& selection,
                                     ExampleSink& sink);

// A name that one list has and the other lacks, whatever the order and case. Empty if none.
std::string FirstDifference(std::span<const std::string> a, std::span<const std::string> b);

}  // namespace netfed

#endif  // NETFED_COMMON_DATA_EXAMPLE_READER_H_
