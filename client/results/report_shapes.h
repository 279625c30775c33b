#ifndef NETFED_CLIENT_RESULTS_REPORT_SHAPES_H_
#define NETFED_CLIENT_RESULTS_REPORT_SHAPES_H_

#include <nlohmann/json.hpp>

#include "common/design/scaling.h"
#include "common/method/core/plan.h"

namespace netfed {

// For each feature with own curves, those of a few nodes, on the scale of the shared curve's
// points.
nlohmann::json OwnCurvesOfReport(const Plan& plan, const v1::Models& models,
                                 const Scaling& scaling);

// The features that the trees split, with their shares of the gain and the largest first.
nlohmann::json UsesOfTrees(const v1::Models& models);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_REPORT_SHAPES_H_
