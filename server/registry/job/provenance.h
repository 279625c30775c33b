#ifndef NETFED_SERVER_REGISTRY_JOB_PROVENANCE_H_
#define NETFED_SERVER_REGISTRY_JOB_PROVENANCE_H_

#include <string>

#include "netfed/v1/stored.pb.h"
#include "server/registry/job/training.h"

namespace netfed {

// Puts the fingerprints that the sites have prepared in the job's status. Gives a warning if the
// job is to repeat one on other tables, and else an empty text.
std::string RecordFingerprints(const Answers& prepared, v1::JobRecord& record);

}  // namespace netfed

#endif  // NETFED_SERVER_REGISTRY_JOB_PROVENANCE_H_
