#ifndef NETFED_SERVER_SITE_DATA_TABLE_FAULTS_H_
#define NETFED_SERVER_SITE_DATA_TABLE_FAULTS_H_

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/design/reading/dataset_reader.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// A job stops at the first fault of a table. These find more of them, in words that may leave the
// site. They find nothing where the header is in doubt.

// The columns that the job names and the dataset lacks. It reads only headers.
std::vector<std::string> LackingColumns(const Dataset& dataset, const ModelMatrix& matrix);

// One fault for each column that the job takes as numbers, that `may_tell` allows, and that has
// text.
std::vector<std::string> TextAmongNumbers(
    const Dataset& dataset, ModelMatrix matrix,
    const std::function<bool(const std::string& column)>& may_tell);

// Says which columns cost the nodes their rows, the costliest first, and what to do about it. It
// reads the dataset again, and gives an empty text if no value is missing. A count below
// `least_count` is left out, as it would tell of single rows.
absl::StatusOr<std::string> ExplainDroppedRows(const Dataset& dataset, const ModelMatrix& matrix,
                                               std::span<const std::string> nodes,
                                               int64_t least_count);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_DATA_TABLE_FAULTS_H_
