#ifndef NETFED_SERVER_REGISTRY_MODEL_PIECES_H_
#define NETFED_SERVER_REGISTRY_MODEL_PIECES_H_

#include <functional>

#include "common/base/status.h"
#include "netfed/v1/status.pb.h"

// Cuts a site's models into pieces that each fit a message, and that merge to the whole.

namespace netfed {

// Returns false if it wants no more.
using TakePiece = std::function<bool(v1::Models piece)>;

absl::Status CutParameters(const v1::Models& models, const TakePiece& take);

// All but the parameters' names.
absl::Status CutModels(const v1::Models& models, const TakePiece& take);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_MODEL_PIECES_H_
