#ifndef NETFED_CLIENT_FIT_DRAFT_FEATURES_H_
#define NETFED_CLIENT_FIT_DRAFT_FEATURES_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/fit/draft/draft.h"
#include "common/design/profile/profile.h"

namespace netfed {

// Makes a category of a column's values.
void AddCategory(const ColumnProfile& column, JobDraft& draft);

// Warns if two of its values seem to be one. `where` is what the `places` are: "node" or "site".
void WarnOfOtherSpelling(const ColumnProfile& column, std::span<const std::string> places,
                         std::string_view where, JobDraft& draft);

// Notes that the columns may hold codes. `flag` makes a category of the first.
void NoteCodes(std::span<const std::string> columns, const std::string& flag, JobDraft& draft);
void NoteIfNoFeature(JobDraft& draft);

// Whether a feature of the job has more than two different numbers.
bool HasFeatureToBend(const v1::JobSpec& keys, const TableProfile& table);

// Chooses the features among the table's columns, unless the draft lists them, and makes categories
// of those that hold text. The `ignored` ones are left out.
absl::Status DraftFeatures(const TableProfile& table, std::span<const std::string> ignored,
                           JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_FEATURES_H_
