#ifndef NETFED_COMMON_DISCLOSURE_NOISE_REHEARSAL_H_
#define NETFED_COMMON_DISCLOSURE_NOISE_REHEARSAL_H_

#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/io/dataset/dataset.h"
#include "netfed/v1/job.pb.h"

namespace netfed {

// Tells the table's owner what a private job does to its rows in silence: which it leaves out, and
// how many values its ranges cut off. Fails if it can read no row.
absl::Status RehearseReading(const v1::JobSpec& spec, const ModelMatrix& matrix,
                             const Dataset& dataset, std::vector<std::string>& warnings);

}  // namespace netfed

#endif  // NETFED_COMMON_DISCLOSURE_NOISE_REHEARSAL_H_
