#ifndef NETFED_COMMON_DATA_VALUE_LABELS_H_
#define NETFED_COMMON_DATA_VALUE_LABELS_H_

#include <string>
#include <vector>

#include "common/data/selection.h"
#include "common/table/table.h"

namespace netfed {

// Has each selected column that has value labels give its cells in the job's terms: as labels where
// `categories` or `classes` list those, and else as codes.
void ShowLabelsThatAreListed(const Selection& selection, Table& table);

// Points out features whose codes are taken as numbers, though they stand for three labels or more.
std::vector<std::string> WarnOfCodes(const Selection& selection, const Table& table);

}  // namespace netfed

#endif  // NETFED_COMMON_DATA_VALUE_LABELS_H_
