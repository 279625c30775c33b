#ifndef NETFED_CLIENT_REMOTE_PATIENCE_H_
#define NETFED_CLIENT_REMOTE_PATIENCE_H_

#include <functional>

#include "client/remote/registry_client.h"

namespace netfed {

// Repeats a call for a while, if the registry or a site is away for the moment.
absl::Status Patiently(const std::function<absl::Status()>& call);

// Returns once no site's owner holds back the job's models. She may take days, as before a job.
void AwaitModels(const RegistryClient& registry, const v1::JobStatus& job);

}  // namespace netfed

#endif  // NETFED_CLIENT_REMOTE_PATIENCE_H_
