#ifndef NETFED_COMMON_SPEC_SPEC_H_
#define NETFED_COMMON_SPEC_SPEC_H_

#include <string>

#include "common/design/reading/dataset_reader.h"
#include "common/io/messages/enum_names.h"
#include "common/method/core/method.h"
#include "common/platform/base/status.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Takes out the graph's path and the keys of how to read it, which only a client has use for.
void ClearKeysOfGraphFile(v1::JobSpec& spec);

// Settles what depends on whether the job has a graph. It comes before CompleteSpec.
absl::Status SuitToGraph(v1::JobSpec& spec, bool has_graph);

// Fills in every default and checks every rule. Doing it twice changes nothing. An error's message
// begins with the key at fault, such as "gtv.lambda".
absl::Status CompleteSpec(v1::JobSpec& spec);

// Compiles a spec. It may be a draft that is not yet complete, if this version knows its values.
Plan PlanOf(v1::JobSpec spec);
// The same, with the features that the sites have agreed on.
Plan PlanOf(v1::JobSpec spec, const google::protobuf::RepeatedPtrField<std::string>& features);

// Whether a job's sites have models to give.
bool HasModels(const v1::JobSpec& spec, const v1::JobStatus& status);

}  // namespace netfed

#endif  // NETFED_COMMON_SPEC_SPEC_H_
