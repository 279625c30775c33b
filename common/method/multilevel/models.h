#ifndef NETFED_COMMON_METHOD_MULTILEVEL_MODELS_H_
#define NETFED_COMMON_METHOD_MULTILEVEL_MODELS_H_

#include <deque>

#include "common/method/multilevel/effects.h"
#include "common/method/multilevel/trees/site_trees.h"

namespace netfed::multilevel {

// What a site has once a job's rounds are over.
struct Learnt {
  const SiteContext& site;
  const std::deque<SiteFit>& fits;  // Those of PlanAllFits.
  const Estimates& found;
  const SiteTrees* trees = nullptr;
};

// Adds the nodes' models, their errors and the shared part to the site's result.
void AddModels(const Learnt& learnt, SiteResult& result);

}  // namespace netfed::multilevel

#endif  // NETFED_COMMON_METHOD_MULTILEVEL_MODELS_H_
