#ifndef NETFED_COMMON_DATA_EXAMPLE_READER_H_
#define NETFED_COMMON_DATA_EXAMPLE_READER_H_

#include <map>
#include <span>
#include <string>
#include <vector>

#include "common/base/status.h"
#include "common/data/response_reader.h"
#include "common/data/selection.h"
#include "common/table/dataset.h"

namespace netfed {

// Turns the rows of one table into numbers.
class ExampleReader {
 public:
  static absl::StatusOr<ExampleReader> Bind(const Table& table, const Selection& selection);

  // Reads the table's current row. False means that it lacks a value, and is to be dropped.
  absl::StatusOr<bool> Read(NodeTable& rows);

  // The row as an example: in the selection's layout, without an intercept.
  std::span<const double> values() const { return values_; }
  std::span<const double> inputs() const { return values().first(layout_.features); }
  Response response() const { return layout_.ResponseOf(values_); }
  // The table's columns in which the row lacks a value.
  std::span<const size_t> gaps() const { return gaps_; }

 private:
  ExampleReader() = default;

  struct Feature {
    size_t column = 0;
    size_t first_value = 0;
    std::map<std::string, size_t> categories;  // Each one's place in the job's list.
    bool may_be_text = false;                  // It has shown no number yet.
  };
  absl::Status ReadFeature(NodeTable& rows, Feature& feature);
  absl::Status ExplainText(NodeTable& rows, size_t column) const;

  std::vector<Feature> features_;
  ResponseReader responses_;
  RowLayout layout_;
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
  virtual absl::Status Add(std::span<const double> example) = 0;
  // Called in place of Add, once for each column in which the row lacks a value.
  virtual void Lacks(const std::string& /*column*/) {}
};

// A row of weight 0 is as if it were not there, and so unwanted.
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
