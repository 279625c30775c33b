#ifndef NETFED_COMMON_TABLE_EXAMPLE_READER_H_
#define NETFED_COMMON_TABLE_EXAMPLE_READER_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/table/dataset.h"
#include "common/table/label_kind.h"

namespace netfed {

// What a job takes from each row.
struct Selection {
  std::string label;
  std::vector<std::string> features;  // Empty means all other columns, until Inspect fills it in.
  LabelKind label_kind = LabelKind::kNumber;
  std::vector<std::string> classes;  // Negative, then positive. Empty means the usual pairs.
  bool missing_is_error = false;
};

// Turns the rows of one table into numbers.
class ExampleReader {
 public:
  static absl::StatusOr<ExampleReader> Bind(const TableReader& table, const Selection& selection);

  // Reads the table's current row. False means that it lacks a value, and is to be dropped.
  absl::StatusOr<bool> Read(NodeTable& rows);

  // The features, and then the label.
  std::span<const double> values() const { return values_; }

 private:
  ExampleReader() = default;
  absl::StatusOr<double> ReadLabel(TableReader& table, size_t column);
  absl::StatusOr<double> ReadClass(std::string_view cell);

  std::vector<size_t> columns_;
  LabelKind label_kind_ = LabelKind::kNumber;
  std::vector<std::string> classes_;
  std::string usual_negative_;  // The spelling met so far, when no classes are given.
  bool missing_is_error_ = false;
  std::vector<double> values_;
};

// What a dataset holds for a job.
struct Contents {
  std::vector<std::string> nodes;  // In ascending order.
  std::vector<int64_t> rows;       // For each node, usable or not.
  std::vector<std::string> features;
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

#endif  // NETFED_COMMON_TABLE_EXAMPLE_READER_H_
