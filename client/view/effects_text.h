#ifndef NETFED_CLIENT_VIEW_EFFECTS_TEXT_H_
#define NETFED_CLIENT_VIEW_EFFECTS_TEXT_H_

#include <span>
#include <string>

#include "client/view/effect_words.h"
#include "netfed/v1/job.pb.h"
#include "netfed/v1/status.pb.h"

namespace netfed {

// A table of a job's shared effects, for people.
std::string EffectsText(const Plan& plan, const v1::SharedEffects& shared,
                        std::span<const FeatureStep> steps);

// How many rows each step of a job's selection leaves. Empty if it has no conditions.
std::string FlowText(const v1::JobStatus& status);

// What a fit rests on, and how well it fits.
std::string FitText(const v1::JobStatus& status);

}  // namespace netfed

#endif  // NETFED_CLIENT_VIEW_EFFECTS_TEXT_H_
