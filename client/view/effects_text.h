#ifndef NETFED_CLIENT_VIEW_EFFECTS_TEXT_H_
#define NETFED_CLIENT_VIEW_EFFECTS_TEXT_H_

#include <span>
#include <string>

#include "client/view/effect_words.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// What e to the power of an effect is called under the job's loss: "odds ratio". Empty if nothing.
std::string RatioName(const v1::JobSpec& spec);

// A table of a job's shared effects, for people.
std::string EffectsText(const v1::JobSpec& spec, const v1::SharedEffects& shared,
                        std::span<const FeatureStep> steps);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_EFFECTS_TEXT_H_
