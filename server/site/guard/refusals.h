#ifndef NETFED_SERVER_SITE_GUARD_REFUSALS_H_
#define NETFED_SERVER_SITE_GUARD_REFUSALS_H_

#include <functional>
#include <string>
#include <vector>

#include "common/design/model_matrix.h"
#include "common/io/dataset/dataset.h"

namespace netfed {

// The line of a faulty cell, its file, or which of two faults comes first would tell a submitter
// where a guessed value is. So a refusal that leaves a site is worded anew, without any of those.

// The dataset, for reading it in such words.
Dataset Nameless(Dataset dataset);

// Takes the lines out of a message about such a dataset.
std::string WithoutPlaces(const std::string& message);

// Calls `read` until it passes, each time without the column at fault. Gives the faults in the
// order of the table's columns.
std::vector<std::string> FaultsByColumn(
    const Dataset& dataset, ModelMatrix matrix,
    const std::function<absl::Status(const Dataset&, const ModelMatrix&)>& read);

}  // namespace netfed

#endif  // NETFED_SERVER_SITE_GUARD_REFUSALS_H_
