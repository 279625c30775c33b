#ifndef NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_SUMMARY_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_SUMMARY_H_

#include "common/method/multilevel/equations/messages.h"
#include "common/method/multilevel/equations/setup.h"

namespace netfed::multilevel {

// Sets the summary's covariance, variances and spreads to what they are given the graph part. W'W
// is that covariance, with W the `root`.
void SummariseWithoutGraph(const Setup& setup, const Matrix& root, const Vector& own_precisions,
                           Summary& summary);

// Adds the graph part to them. `graph_sum` is the sum of its estimates over the nodes, and `shifts`
// is how far it has moved the shared part for each right-hand side of the solve for the errors.
void AddGraphPart(const Setup& setup, const Measurement& total, const Vector& graph_sum,
                  RowMatrix shifts, Summary& summary);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_REGISTRY_SUMMARY_H_
