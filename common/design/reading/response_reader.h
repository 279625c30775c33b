#ifndef NETFED_COMMON_DESIGN_READING_RESPONSE_READER_H_
#define NETFED_COMMON_DESIGN_READING_RESPONSE_READER_H_

#include <string>
#include <vector>

#include "common/design/missing_values.h"
#include "common/design/model_matrix.h"
#include "common/design/reading/calculator.h"
#include "common/io/table/table.h"
#include "common/platform/base/status.h"

namespace netfed {

// Where one table has a column of a matrix: in a cell, unless it is computed.
struct ColumnPlace {
  static absl::StatusOr<ColumnPlace> Of(const Table& table, const ModelMatrix& matrix,
                                        const ModelMatrix::Column& wanted);

  std::string_view TextIn(const Table& table, Calculator& calculator) const {
    return wanted->step ? calculator.TextOf(*wanted->step) : table.Cell(index);
  }
  const std::string& NameIn(const Table& table) const {
    return wanted->step ? wanted->name : table.columns()[index];
  }
  // `problem` completes "column x ...".
  absl::Status Error(const Table& table, const absl::Status& problem) const;
  // The same, and tells the table's owner what it holds.
  absl::Status Refuse(const Table& table, Calculator& calculator,
                      const absl::Status& problem) const;

  const ModelMatrix::Column* wanted = nullptr;
  size_t index = 0;
};

// Reads what the rows of one table hold beside their features.
class ResponseReader {
 public:
  static absl::StatusOr<ResponseReader> Bind(const Table& table, const ModelMatrix& matrix);

  // Reads the table's current row, and adds the columns in which it lacks a value to `gaps`.
  absl::StatusOr<Response> Read(Table& table, Calculator& calculator,
                                std::vector<ColumnPlace>& gaps);

 private:
  bool IsGap(const Table& table, const Calculator& calculator, ColumnPlace column) const;
  absl::StatusOr<double> ReadCell(Table& table, Calculator& calculator, ColumnPlace column);
  // These give errors that do not yet name the cell.
  absl::StatusOr<double> ReadClass(std::string_view cell, bool is_event);
  absl::Status Validate(ColumnRole role, double value) const;

  std::vector<ColumnPlace> columns_;
  MissingValues missing_;
  LabelKind label_kind_ = LabelKind::kNumber;
  bool is_job_ = false;
  bool has_trials_ = false;
  bool needs_whole_weights_ = false;
  bool reads_truths_ = false;
  bool mixes_usual_classes_ = false;
  bool label_may_be_text_ = true;          // It has shown no number yet.
  std::map<std::string, size_t> classes_;  // See Levels::places.
  std::string usual_negative_;             // The spelling met so far, when no classes are given.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_RESPONSE_READER_H_
