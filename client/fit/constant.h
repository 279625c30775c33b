#ifndef NETFED_CLIENT_FIT_CONSTANT_H_
#define NETFED_CLIENT_FIT_CONSTANT_H_

#include <optional>

#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// Whether the scores show that one prediction for all rows would do better, by more than
// cross-validation itself costs. `label_entropy` is that of more than two classes, if it is known.
bool IsWorseThanConstant(const v1::JobSpec& spec, const v1::Scores& scores,
                         std::optional<double> label_entropy);

}  // namespace netfed

#endif  // NETFED_CLIENT_FIT_CONSTANT_H_
