#ifndef NETFED_CLIENT_FIT_DRAFT_FEATURES_H_
#define NETFED_CLIENT_FIT_DRAFT_FEATURES_H_

#include "client/fit/draft/draft.h"
#include "common/design/model_matrix.h"

namespace netfed {

// The columns that have no other role, and are not `ignored`.
std::vector<std::string> CandidateFeatures(const DataFacts& data, const ModelMatrix& matrix,
                                           std::span<const std::string> ignored);

// Chooses the features, unless the draft lists them, and makes categories of those that hold words.
absl::Status DraftFeatures(const DataFacts& data, std::span<const std::string> ignored,
                           JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_FEATURES_H_
