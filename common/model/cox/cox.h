#ifndef NETFED_COMMON_MODEL_COX_COX_H_
#define NETFED_COMMON_MODEL_COX_COX_H_

#include <memory>

#include "common/model/core/model.h"
#include "common/model/loss/scorer.h"

namespace netfed {

// Proportional hazards. Each node has a baseline hazard of its own, which is never estimated, so a
// model is a weight for each feature and its prediction is a risk score.
std::unique_ptr<Model> MakeCoxModel(const v1::JobSpec& spec, size_t inputs);

// Its loss is what the unseen rows add to the negative log partial likelihood of the learnt ones,
// as in Verweij and van Houwelingen, "Cross-validation in survival analysis". That works for a
// single unseen row too. Its concordance is Harrell's, over the pairs of unseen rows at one node.
std::unique_ptr<Scorer> MakeCoxScorer();

}  // namespace netfed

#endif  // NETFED_COMMON_MODEL_COX_COX_H_
