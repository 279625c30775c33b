#ifndef NETFED_CLIENT_VIEW_EFFECT_WORDS_H_
#define NETFED_CLIENT_VIEW_EFFECT_WORDS_H_

#include <string>
#include <vector>

#include "common/design/scaling.h"
#include "common/method/core/plan.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// How the terminal and the report put an effect.

// A round step near a feature's standard deviation, by which effects can be compared.
struct FeatureStep {
  double size = 1;
  bool is_binary = false;
};

// For each input that the scaling has. It is of so many `rows`.
std::vector<FeatureStep> StepsOfFeatures(const Plan& plan, const Scaling& scaling, int64_t rows);

// "rises, then falls" or the reverse, for a curve that no one slope describes. Else empty.
std::string TurnOf(const v1::Curve& curve);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_EFFECT_WORDS_H_
