#ifndef NETFED_COMMON_DESIGN_READING_RESPONSE_READER_H_
#define NETFED_COMMON_DESIGN_READING_RESPONSE_READER_H_

#include <string>
#include <vector>

#include "common/design/missing_values.h"
#include "common/design/model_matrix.h"
#include "common/io/table/table.h"
#include "common/platform/base/status.h"

namespace netfed {

// Reads what the rows of one table hold beside their features.
class ResponseReader {
 public:
  static absl::StatusOr<ResponseReader> Bind(const Table& table, const ModelMatrix& matrix);

  // Reads the table's current row, and adds the columns in which it lacks a value to `gaps`.
  absl::StatusOr<Response> Read(Table& table, std::vector<size_t>& gaps);

 private:
  struct Column {
    size_t index = 0;
    ColumnRole role = ColumnRole::kLabel;
    bool holds_classes = false;
  };

  bool IsGap(std::string_view cell, Column column) const;
  absl::StatusOr<double> ReadCell(Table& table, Column column);
  // These give errors that do not yet name the cell.
  absl::StatusOr<double> ReadClass(std::string_view cell, bool is_event);
  absl::Status Validate(ColumnRole role, double value) const;

  std::vector<Column> columns_;
  MissingValues missing_;
  LabelKind label_kind_ = LabelKind::kNumber;
  bool is_job_ = false;
  bool has_trials_ = false;
  bool mixes_usual_classes_ = false;
  bool label_may_be_text_ = true;          // It has shown no number yet.
  std::map<std::string, size_t> classes_;  // See Levels::places.
  std::string usual_negative_;             // The spelling met so far, when no classes are given.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_RESPONSE_READER_H_
