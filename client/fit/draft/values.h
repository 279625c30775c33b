#ifndef NETFED_CLIENT_FIT_DRAFT_VALUES_H_
#define NETFED_CLIENT_FIT_DRAFT_VALUES_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/fit/draft/draft.h"
#include "common/design/profile/column_kind.h"
#include "common/design/profile/profile.h"

namespace netfed {

// A column's values: in ascending order if they are numbers, and else the commonest first.
std::vector<std::string> ValuesInOrder(const ColumnProfile& column);

// The same, but that of a yes and a no, the no comes first.
std::vector<std::string> LevelsInOrder(const ColumnProfile& column);

// Warns if two of its values seem to be one, or if some sites seem to code it in another way.
void WarnOfOtherSpelling(const ColumnFacts& column, const DataFacts& data, JobDraft& draft);
void WarnOfOtherCoding(const ColumnFacts& column, JobDraft& draft);

// Refuses a column of numbers in which some cells hold text. `way_out` is one more that it has.
absl::Status RefuseStrayText(const ColumnProfile& column, const Notice& way_out);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_VALUES_H_
