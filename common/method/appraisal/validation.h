#ifndef NETFED_COMMON_METHOD_APPRAISAL_VALIDATION_H_
#define NETFED_COMMON_METHOD_APPRAISAL_VALIDATION_H_

#include <memory>
#include <vector>

#include "common/method/core/inquiry.h"

namespace netfed {

inline constexpr int64_t kMostNodesLeftOutAlone = 40;

// How many fits `validate` takes: one without each node that has rows, or without each of ten
// groups of nodes if those are many.
int64_t FitsToValidate(int64_t nodes_with_rows);

// The own nodes that one of those fits leaves out.
std::vector<uint32_t> LeftOutNodes(const Task& task, int64_t fit);

// Gives validation.csv, from the scores of each own node's rows without their offsets. A node that
// has none is left out. The first total has the losses, and the others fit the calibration.
std::unique_ptr<Respondent> MakeValidationRespondent(const Task& task, std::vector<Vector> scores);
std::unique_ptr<Inquirer> MakeValidationInquirer(const Plan& plan);

}  // namespace netfed

#endif  // NETFED_COMMON_METHOD_APPRAISAL_VALIDATION_H_
