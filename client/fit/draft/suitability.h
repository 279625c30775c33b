#ifndef NETFED_CLIENT_FIT_DRAFT_SUITABILITY_H_
#define NETFED_CLIENT_FIT_DRAFT_SUITABILITY_H_

#include "client/fit/draft/draft.h"
#include "common/design/model_matrix.h"

namespace netfed {

// Which columns make good features.

// Why a column cannot be read without the user's help. It completes "the column ...", or is empty.
Notice ReasonItCannotBeRead(const ColumnFacts& column);

// Those of the `candidates` that are worth their place. It notes why any other is left out.
std::vector<const ColumnFacts*> ChooseFeatures(const DataFacts& data, const ModelMatrix& matrix,
                                               std::span<const std::string> candidates,
                                               JobDraft& draft);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_SUITABILITY_H_
