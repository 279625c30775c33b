#ifndef NETFED_CLIENT_FIT_DRAFT_SOURCES_H_
#define NETFED_CLIENT_FIT_DRAFT_SOURCES_H_

#include "client/fit/draft/draft.h"
#include "client/remote/registry_client.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// Drafts a job from a table at hand, with R's own knots. Gives the facts that it went by.
absl::StatusOr<DataFacts> DraftFromTable(const Dataset& dataset,
                                         std::span<const std::string> ignored, JobDraft& draft);

// Has the sites describe the job's dataset. It leaves out those that the job does not ask, and
// settles the dataset if the sites have but one.
absl::StatusOr<v1::DescribeDataResponse> AskSites(const RegistryClient& registry,
                                                  v1::JobSpec& keys);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_DRAFT_SOURCES_H_
