#ifndef NETFED_CLIENT_RESULTS_REPORT_TERMS_H_
#define NETFED_CLIENT_RESULTS_REPORT_TERMS_H_

#include <nlohmann/json.hpp>

#include "common/design/model_matrix.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// What the report must know to say what an input's effect compares: any baseline, and
// whether it is a product, or one of a spline's columns.
nlohmann::json DescribeInput(const ModelMatrix& matrix, size_t input);

// The curve of each spline that is a term by itself, between its boundary knots and against its
// middle, with its 95% interval.
nlohmann::json SplineCurves(const ModelMatrix& matrix, const v1::SharedEffects& shared);

}  // namespace netfed

#endif  // NETFED_CLIENT_RESULTS_REPORT_TERMS_H_
