#ifndef NETFED_COMMON_DESIGN_READING_TEXT_ADVICE_H_
#define NETFED_COMMON_DESIGN_READING_TEXT_ADVICE_H_

#include <span>

#include "common/io/dataset/dataset.h"
#include "common/platform/base/status.h"

namespace netfed {

// The error for a feature whose first cell is no number, with the job's keys that would get
// further. `other_features` are those that hold numbers or categories. It reads on in the table, to
// show its owner the column's values.
absl::Status ExplainText(NodeTable& rows, size_t column,
                         std::span<const std::string> other_features);

}  // namespace netfed

#endif  // NETFED_COMMON_DESIGN_READING_TEXT_ADVICE_H_
