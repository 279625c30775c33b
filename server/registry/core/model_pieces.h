#ifndef NETFED_SERVER_REGISTRY_CORE_MODEL_PIECES_H_
#define NETFED_SERVER_REGISTRY_CORE_MODEL_PIECES_H_

#include <functional>
#include <string>
#include <vector>

#include "common/platform/base/status.h"
#include "netfed/v1/registry.pb.h"
#include "netfed/v1/stored.pb.h"

namespace netfed {

// Returns false if it wants no more.
using TakePiece = std::function<bool(v1::Models piece)>;

// See ModelsQuery.part.
using FetchPart = std::function<absl::StatusOr<v1::Models>(const std::string& site, int64_t part)>;

struct Withheld {
  int64_t models = 0;
  std::vector<std::string> sites;
  std::vector<std::string> missing_sites;  // Those that could not be asked.
};

// Fetches a job's models from each of its sites in turn, and passes them on in pieces that each fit
// a message and that merge to the whole. Gives what the sites kept back. A `partial` fetch passes
// over a site that cannot answer.
absl::StatusOr<Withheld> RelayPieces(const v1::JobRecord& job, const v1::GetModelsRequest& request,
                                     const FetchPart& fetch, const TakePiece& take);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_CORE_MODEL_PIECES_H_
