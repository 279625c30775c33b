#ifndef NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_INFERENCE_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_INFERENCE_H_

#include <string>

#include "common/method/multilevel/equations/setup.h"
#include "netfed/v1/status.pb.h"

namespace netfed::multilevel {

// Those of a weight's interval. `of_rows` is what they are if it rests on the rows.
double DegreesOfFreedom(Index weight, const Setup& setup, double of_rows);

// Sets an effect's estimate and error, and its interval and p-value by Student's distribution.
void SetEstimate(double estimate, double error, double df, v1::Effect& effect);

void AddTest(const std::string& term, const char* test, double statistic, int64_t df,
             v1::SharedEffects& shared);

// Adds the covariance of the effects, and Wald's test of each term that has several. Their errors
// must be set, and `covariance` gives only their correlations.
void AddCovariance(const ModelMatrix& matrix, Matrix covariance, v1::SharedEffects& shared);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_EQUATIONS_INFERENCE_H_
