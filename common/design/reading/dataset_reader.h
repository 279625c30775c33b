#ifndef NETFED_COMMON_DESIGN_READING_DATASET_READER_H_
#define NETFED_COMMON_DESIGN_READING_DATASET_READER_H_

#include <map>
#include <span>
#include <string>
#include <vector>

#include "common/design/reading/example_reader.h"

namespace netfed {

// What a dataset holds for a job.
struct Contents {
  std::vector<std::string> nodes;  // In ascending order.
  std::vector<int64_t> rows;       // For each node, usable or not.
  std::vector<std::string> features;
  std::vector<std::string> warnings;  // Of what is not read as rows. They hold no cell's text.
  bool has_unknown_columns = false;   // No table has a row yet, and the job lists no features.
  std::map<std::string, std::vector<int>> label_orders;  // See Codebook.
};

// Finds a dataset's nodes, and checks that every table has the selected columns.
absl::StatusOr<Contents> Inspect(const Dataset& dataset, const ModelMatrix& matrix);

// Takes the examples of a dataset.
class ExampleSink {
 public:
  virtual ~ExampleSink() = default;

  // The rows that follow are this table's, until the next call.
  virtual void Opens(const NodeTable& /*table*/) {}

  // Whether the node's rows are to be read. Add then gives the row that was asked about. A row that
  // names no node has an empty one, and is dropped if it is wanted.
  virtual bool Wants(const std::string& node) = 0;
  virtual absl::Status Add(std::span<const double> example) = 0;
  // Called after Add, with the row's values in the job's `time`, if it has one.
  virtual void AddTimes(std::span<const double> /*times*/) {}
  // Called in place of Add, once for each column in which the row lacks a value.
  virtual void Lacks(const std::string& /*column*/) {}
  // Called in place of Add for a row that fails a condition.
  virtual void Excludes() {}
  // Where the wanted rows are to be counted, if anywhere.
  virtual Census* census() { return nullptr; }
  // Only in a dataset that is read line by line: rows were left out, for this reason.
  virtual void Skips(const absl::Status& /*reason*/) {}
};

enum class RowFate { kAdded, kDropped, kUnwanted, kExcluded, kWeightless, kNoMore };

// Reads a table's next row into the sink.
absl::StatusOr<RowFate> ReadRow(NodeTable& table, ExampleReader& examples, ExampleSink& sink);

// Reads every wanted row in file order. Returns how many were dropped for a missing value.
// `warnings` gets what is not read as rows, for a caller that does not Inspect the dataset first.
absl::StatusOr<int64_t> ReadExamples(const Dataset& dataset, const ModelMatrix& matrix,
                                     ExampleSink& sink,
                                     std::vector<std::string>* warnings = nullptr);

// A name that one list has and the other lacks, whatever the order and case. Empty if none.
std::string FirstDifference(std::span<const std::string> a, std::span<const std::string> b);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_DATASET_READER_H_
