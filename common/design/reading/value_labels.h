#ifndef NETFED_COMMON_DESIGN_READING_VALUE_LABELS_H_
#define NETFED_COMMON_DESIGN_READING_VALUE_LABELS_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/design/model_matrix.h"
#include "common/io/table/table.h"

namespace netfed {

// Has each selected column of a statistics program's file give its cells in the job's terms: as
// labels where `categories` or `classes` list those or where the codes would mislead, as codes
// where they list the codes, and else as amounts.
void ReadInJobsTerms(const ModelMatrix& matrix, Table& table);

// The same for only those that an expression reads.
void ReadForExpressions(const ModelMatrix& matrix, Table& table);

// Looks at the value labels of the columns that a job reads by their codes, in each of a dataset's
// tables.
class Codebook {
 public:
  // Refuses a table that gives a label another code than an earlier one does.
  absl::Status Add(const ModelMatrix& matrix, const Table& table);

  // They hold no label's text.
  std::vector<std::string> Warnings() const;

  // By column, what v1::LabelOrder.ranks is.
  std::map<std::string, std::vector<int>> LabelOrders() const;

 private:
  struct Entry {
    std::string table;                     // The first that has the column with labels.
    std::map<double, std::string> labels;  // In their usual spellings.
  };

  absl::Status Compare(const std::string& column, const Entry& entry);

  std::map<std::string, Entry> columns_;
  std::map<std::pair<std::string, int>, std::string> warnings_;  // One of each kind for a column.
};

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_VALUE_LABELS_H_
