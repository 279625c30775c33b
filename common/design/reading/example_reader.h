#ifndef NETFED_COMMON_DESIGN_READING_EXAMPLE_READER_H_
#define NETFED_COMMON_DESIGN_READING_EXAMPLE_READER_H_

#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/design/reading/response_reader.h"
#include "common/io/dataset/dataset.h"
#include "common/platform/base/status.h"

namespace netfed {

// Turns the rows of one table into numbers.
class ExampleReader {
 public:
  // The matrix must outlive the reader.
  static absl::StatusOr<ExampleReader> Bind(Table& table, const ModelMatrix& matrix);

  // Reads the table's current row. False means that it lacks a value or fails a condition, and is
  // to be left out. `census` may be null.
  absl::StatusOr<bool> Read(NodeTable& rows, Census* census = nullptr);
  // Ends the table's part in the census.
  void TellOfPhrases(Census& census) const { calculator_.TellOfPhrases(census); }

  // The row as an example: in the matrix's layout, without an intercept.
  std::span<const double> values() const { return values_; }
  std::span<const double> inputs() const { return values().first(layout_.features); }
  Response response() const { return layout_.ResponseOf(values_); }
  // Its values in the job's `time`.
  std::span<const double> times() const { return times_; }
  // Whether any of its features is filled in.
  bool is_filled() const { return is_filled_; }
  bool fails_condition() const { return fails_condition_; }
  // The columns in which the row lacks a value.
  std::span<const ColumnPlace> gaps() const { return gaps_; }
  // Whether it is dropped for a value that the matrix's categories lack.
  bool has_unknown_category() const { return has_unknown_category_; }

 private:
  ExampleReader() = default;

  struct Feature {
    ColumnPlace place;
    bool may_be_text = false;  // It has shown no number yet.
    double value = 0;          // In the present row, as a number or a level. NaN for a gap.
  };
  struct Order {
    ColumnPlace place;
    std::optional<size_t> cell;  // Where a date may have a time of day.
  };

  void FillIn(const ModelMatrix::Column& wanted);
  void Spread(const ModelMatrix::Column& wanted, double value);
  absl::Status ReadTimes(const Table& table);

  absl::Status ReadFeature(NodeTable& rows, Feature& feature, Census* census);
  absl::Status ReadLevel(const Table& table, ColumnPlace place, double& level);
  bool IsGap(const Table& table, ColumnPlace place) const;
  void NoteIfNotFinite(ColumnPlace gap, Census* census) const;
  void NoteOddities(const Response& response, Census* census);
  std::vector<std::string> ReadableFeatures(const Table& table) const;

  const ModelMatrix* matrix_ = nullptr;
  std::vector<Feature> features_;
  Calculator calculator_;
  ResponseReader responses_;
  std::optional<ColumnPlace> entry_;
  bool fails_condition_ = false;
  RowLayout layout_;
  MissingValues missing_;
  bool has_unknown_category_ = false;
  bool is_filled_ = false;
  std::vector<Order> orders_;
  std::vector<double> times_;
  std::vector<double> cells_;
  std::vector<double> values_;
  std::vector<ColumnPlace> gaps_;
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_EXAMPLE_READER_H_
